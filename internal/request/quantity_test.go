package request

import "testing"

func calibrated(curve string) parts {
	return parts{MainFile: csv("hard,soft,m,z0\n1,2,5,5\n3,4,5,5\n"), CalibrationFile: csv(curve)}
}

func TestACalibrationIsATableOfItsOwn(t *testing.T) {
	const want = twoBins + " .Quantity.Table.Ratio=[1 3] .Quantity.Table.Value=[300 900]"
	expectArrays(t, []arrayCase{
		{calibrated("note,Value (K),Ratio\na,300,1\nb,900,3\n"), "", want},
		{calibrated("temperature,ratio\n300,1\n900,3\n"), "", want},
		{calibrated("hardness,kT\n0,300\n0.5,900\n"), "", want},
		{calibrated("hardness,kT\n-1,300\n0,900\n"), "", twoBins + " .Quantity.Table.Ratio=[0 1] .Quantity.Table.Value=[300 900]"},
		{calibrated("log_ratio,value\n0,300\n2,900\n"), "", twoBins + " .Quantity.Table.Ratio=[1 100] .Quantity.Table.Value=[300 900]"},
		{calibrated("Z,T\n1,300\n3,900\n"), "", want + " table_assumption"},
		{calibrated("1 300\n3 900\n"), "", want + " table_assumption"},
		{calibrated("value,Z\n300,1\n900,3\n"), "", want + " table_assumption"},
		{parts{MainFile: calibrated("")[MainFile], CalibrationFile: netCDF(declare("value(ratio=2)", 300, 900), declare("ratio(ratio=2)", 1, 3), declare("version"))}, "", want},
	})
	if fit := mustFit(t, calibrated("hardness,kT (keV)\n0,3\n0.5,9\n"), ""); fit.Reading.Used[CalibrationFile] != "hardness,kT (keV) in the part calibration" || fit.UnitOf("/quantity/table/value") != "keV" {
		t.Errorf("got %v", fit.Reading.Used)
	}
	expectRefusals(t, []arrayCase{
		{calibrated("a,b,c\n1,2,3\n2,3,4\n"), "", "in the part calibration: a calibration needs a column called ratio"},
		{calibrated("ratio,value\n1,300\n2,400\n3,350\n"), "", "line 4, column value: in the part calibration: turns back"},
		{calibrated("ratio,value\n1,300\nNA,400\n"), "", "line 3, column ratio: in the part calibration: is missing"},
		{calibrated("hardness,value\n0,1\n0.5,2\n0,3\n"), "", "line 4, column hardness: in the part calibration: as a ratio, turns back from 3 to 1"},
		{calibrated("hardness,value\n0,1\n1,2\n"), "", "line 3, column hardness: in the part calibration: is 1; give a hardness"},
		{calibrated("ratio,value\n1,300\n"), "", "in the part calibration: needs at least two rows"},
		{calibrated("ratio,value\n1,300\n3,900\n"), "m_sd=1", "m_sd: belongs to the formula"},
		{calibrated("ratio,value\n1,300\n3,900\n"), "exceeds_quantity=1000", "exceeds_quantity: is 1000, which the table does not reach"},
		{calibrated("ratio,value\n1,300\n3,900\n"), "1:counts=hard", "calibration: turns a ratio into a quantity"},
	})
}

func TestThresholdsErrorsAndDrawsAreParameters(t *testing.T) {
	table := alone(csv("hard,soft,m,z0,m_sd,e,rho,exceeds_ratio\n1,2,5,6,0.1,0.3,-0.5,1\n3,4,7,8,0.2,0.4,-0.5,1\n"))
	const formula = twoBins + " .Quantity.M=[5 7] .Quantity.Z0=[6 8]"
	expectArrays(t, []arrayCase{
		{table, "", formula},
		{table, "m_sd=m_sd&z0_sd=2&correlation=rho", formula + " .Quantity.MSD=[0.1 0.2] .Quantity.Z0SD=[2] .Quantity.Correlation=-0.5"},
		{table, "exceeds_quantity=e&draws=3&seed=9007199254740991&interval=simultaneous",
			formula + " .Interval=simultaneous .Exceeds.Quantity=[0.3 0.4] .Draws.N=3 .Draws.Seed=9007199254740991"},
	})
	if seed := mustFit(t, table, "draws=1&seed=0").Problem.Draws.Seed; seed == nil || *seed != 0 {
		t.Errorf("the seed 0 became %v", seed)
	}
	expectRefusals(t, []arrayCase{
		{table, "m_sd=0.1&z0_sd=1&correlation=e", "correlation: the column does not hold one value"},
		{table, "m_sd=0.1&correlation=0.5", "correlation: is that of the errors"},
		{table, "z0_sd=rho", "line 2, column rho: is -0.5"},
		{table, "m_sd=4", "m_sd: is 4 where m is 5"},
		{table, "ignore=m,z0&exceeds_quantity=1", "exceeds_quantity: has nothing to compare with"},
		{table, "draws=40000000", "draws: 40000000 draws at 2 locations"},
		{table, "draws=1&seed=9007199254740992", "seed: is 9007199254740992"},
	})
}
