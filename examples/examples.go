// Package examples holds the simulated tables that the page offers.
package examples

import "embed"

// Tables are the files that simulate.py writes.
//
//go:embed *.csv
var Tables embed.FS
