package request

import "slices"

// IsPart reports whether a request may have a file of this name beside the MainFile: one of the FurtherFiles,
// or a parameter that takes an array. A request that has such files needs no MainFile.
func IsPart(name string) bool { return slices.Contains(PartNames, name) }

// PartNames lists the names for which IsPart holds, in a fixed order.
var PartNames = func() []string {
	names := slices.Clone(FurtherFiles)
	for _, name := range slices.Concat(binParameters, channelParameters) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, name := range channelParameters {
		names = append(names, numeratorChannel.prefix+name, denominatorChannel.prefix+name)
	}
	return names
}()
