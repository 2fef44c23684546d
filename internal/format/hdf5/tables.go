package hdf5

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/format"
	"bandratio/internal/format/astropy"
	"bandratio/internal/format/cf"
)

// pandas and astropy keep the names and units of a table's columns beside its values.

// listed is an array with its variable.
type listed struct {
	format.Array
	*variable
}

// tables gives the arrays of such tables what their users know them by.
type tables struct {
	*reader
	store  *store
	byName map[string]listed
	hidden map[string]bool // the arrays that only describe others
}

func (r *reader) labelTables(all []listed, s *store) []listed {
	t := tables{reader: r, store: s, byName: map[string]listed{}, hidden: map[string]bool{}}
	for _, a := range all {
		t.byName[a.Name] = a
	}
	var labelled []listed
	units := map[*dataset]map[string]string{}
	for _, a := range all {
		switch {
		case a.dataset == nil || a.netCDF || r.err != nil:
		case a.isPyTables():
			labelled = append(labelled, t.pandasColumns(a)...)
			continue
		case a.kind.class == compoundClass:
			table, column := path.Split(a.Name)
			if units[a.dataset] == nil {
				units[a.dataset] = t.astropyUnits(strings.TrimSuffix(table, "/"))
			}
			a.Unit = cmp.Or(units[a.dataset][column], a.Unit)
		}
		labelled = append(labelled, a)
	}
	alongTimes(labelled)
	return slices.DeleteFunc(labelled, func(a listed) bool { return t.hidden[a.Name] })
}

// isPyTables reports an array that PyTables has marked as its own.
func (a listed) isPyTables() bool {
	return a.dataset != nil && slices.Contains([]string{"TABLE", "ARRAY", "CARRAY"}, a.Text("CLASS"))
}

// alongTimes makes a pandas index of times the coordinate of its frame's columns, which would otherwise be taken as evenly spaced.
func alongTimes(arrays []listed) {
	indices := map[string]listed{} // by group
	for _, a := range arrays {
		if group, name := path.Split(a.Name); (name == "axis1" || name == "index") && a.Declared == format.Time && a.isPyTables() && len(a.Shape) == 1 {
			indices[group] = a
		}
	}
	for i, a := range arrays {
		group, name := path.Split(a.Name)
		if index, found := indices[group]; found && name != "axis0" && slices.Equal(a.Shape, index.Shape) { // axis0 has the columns' names
			arrays[i].Dims = []string{index.Name}
		}
	}
}

// mostLabelBytes bounds an array that is read to label others.
const mostLabelBytes = 4 << 20

// labels reads and hides a small array of text. It is nil if there is none.
func (t *tables) labels(name string) []string {
	a, found := t.byName[name]
	if !found || a.Declared != format.Text || a.kind.class != stringClass || a.refusal != "" {
		return nil
	}
	size := max(int64(a.Len())*int64(a.kind.size), a.chunkBytes)
	if size > mostLabelBytes || !t.spend(size+int64(a.Len())*messageCost) {
		return nil
	}
	texts, err := t.store.texts(a.variable)
	t.fail(err)
	t.hidden[name] = true
	return texts
}

// astropyUnits reads what Table.write keeps when it is given serialize_meta=True.
func (t *tables) astropyUnits(table string) map[string]string {
	return astropy.Units(strings.Join(t.labels(table+".__table_column_meta__"), "\n"))
}

var (
	// pickledName matches a string in a list that Python has pickled as text, which is only searched and never run.
	pickledName = regexp.MustCompile(`(?m)^a?V(.*)$`)
	// pickledLetter is how that writes a backslash, or a letter beyond Latin-1.
	pickledLetter = regexp.MustCompile(`\\u[0-9a-f]{4}`)
	numpyTime     = regexp.MustCompile(`^(datetime|timedelta)64(?:\[(s|ms|us|ns)\b.*)?$`)
)

// pandasColumns splits a block, in which DataFrame.to_hdf keeps all the columns of one type. Any other array stays whole.
func (t *tables) pandasColumns(a listed) []listed {
	group, name := path.Split(a.Name)
	kind := cmp.Or(a.Text("value_type"), a.Text(name+"_dtype"), a.Text(name+"_kind"), a.Text("kind"))
	if unit := numpyTime.FindStringSubmatch(kind); unit != nil && a.rules != nil {
		since := cf.Attribute{Name: "units", Text: cmp.Or(unit[2], "ns") + " since 1970-01-01"}
		a.rules, _ = cf.Variable{Type: a.leaf.number, Attributes: cf.Attributes{since}}.Rules() // a unit cannot be at fault
		if a.rules.Describe(&a.Array); unit[1] == "timedelta" {                                 // as many seconds as a time so long after 1970 has
			a.Declared, a.Storage, a.Unit = format.Number, "float64", "s"
		}
	}
	if a.Text(name+"_meta") == "category" {
		a.refusal = "it holds the codes of a pandas category, not its values; save it after astype(str) or astype(float)"
	}
	var names []string
	if block, fixed := strings.CutSuffix(name, "_values"); fixed && strings.HasPrefix(block, "block") && len(a.Shape) == 2 {
		names = t.labels(group + block + "_items")
	} else if strings.HasPrefix(name, "values_block_") && t.spend(int64(len(a.Text(name+"_kind")))) {
		for _, match := range pickledName.FindAllStringSubmatch(a.Text(name+"_kind"), -1) {
			names = append(names, pickledLetter.ReplaceAllStringFunc(match[1], func(escape string) string {
				letter, _, _, _ := strconv.UnquoteChar(escape, 0) // half of a surrogate pair becomes 0
				return string(letter)
			}))
		}
	}
	if len(a.Shape) != 2 || len(names) != a.Shape[1] || names == nil {
		return []listed{a}
	}
	var columns []listed
	for i := 0; i < len(names) && t.spend(int64(entryCost+len(group))); i++ {
		v, array := *a.variable, a.Array
		v.name, v.column = group+names[i], new(i)
		array.Name, array.Shape, array.Dims, array.Chunk = v.name, a.Shape[:1:1], nil, a.Chunk[:min(1, len(a.Chunk))]
		columns = append(columns, listed{array, &v})
	}
	return columns
}

// isPyTablesIndex reports whether a group is one of the search indexes that PyTables hides.
func (t *tree) isPyTablesIndex(name string, group *object) bool {
	return strings.HasPrefix(name, "_i_") && t.attributes(group.header).Text("CLASS") == "TINDEX"
}
