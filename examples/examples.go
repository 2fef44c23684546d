// Package examples holds the simulated files that the page offers.
package examples

import "embed"

// Tables are the files that simulate.py and simulate_instruments.py write.
//
//go:embed *.csv *.fits *.nc
var Tables embed.FS
