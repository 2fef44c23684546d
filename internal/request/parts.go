package request

import (
	"fmt"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/shaped"
)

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

// countParts hold counts, and exposureParts may come with events, as may an image of labels for their pixels.
var (
	countParts    = []string{"numerator", "denominator", "counts"}
	exposureParts = []string{"exposure", "numerator_exposure", "denominator_exposure"}
)

// wholeDefault is the value of a parameter that takes all of a file's default array.
const wholeDefault = "[...]"

// supply sets a parameter that a file stands for, unless it was given.
func (b *builder) supply(parameter string) {
	if !b.has(parameter) {
		values := url.Values{parameter: {wholeDefault}}
		maps.Copy(values, b.values)
		b.values = values
	}
}

// openMain reads the MainFile, for which the part counts stands if there is none. It returns nil if there is neither.
func (b *builder) openMain() *shaped.File {
	if b.hasFile(MainFile) || !b.hasFile("counts") {
		return b.openFile(MainFile, b.options)
	}
	b.files = maps.Clone(b.files)
	b.files[MainFile] = b.files["counts"]
	delete(b.files, "counts")
	b.supply("counts")
	return b.openFile(MainFile, b.options)
}

// openParts reads the headings of the parts that each give one parameter's array.
func (b *builder) openParts(main *shaped.File) {
	b.files, b.parts = maps.Clone(b.files), map[string]*shaped.File{}
	for _, name := range PartNames {
		if !b.hasFile(name) || !namesColumn(name) || b.events && (name == BackgroundFile || slices.Contains(exposureParts, name) || name == regionParameter && len(b.channels) == 2) {
			continue
		}
		if b.events {
			b.refuse(name, "a table of events takes this from its own columns; leave the part out, and name a column")
			return
		}
		options := b.partOptions(b.options.MaxRows, []string{name})
		if options.Missing = b.options.Missing; main == nil && slices.Contains(countParts, name) {
			options = b.options
		}
		part := b.openFile(name, options)
		if part == nil || name == BackgroundFile && !b.has(name) && part.Store == nil && main != nil && main.Store == nil {
			continue // two tables of text are events and their background
		}
		if _, isNumber := finiteNumber(b.values.Get(name)); isNumber {
			b.refuse(name, "is both a number and a file; leave out one of them")
		}
		b.parts[name] = part
		b.supply(name)
		delete(b.files, name)
	}
}

// resolve finds the array that a parameter names: in its own part if it has one, or else in the main file, or else in the
// part that holds the counts. The Cut has no File if there is none, and file is then where it was looked for.
func (b *builder) resolve(main *shaped.File, parameter, text string) (c shaped.Cut, file *shaped.File, err error) {
	likely := []string{parameter, withoutChannel(parameter)}
	if part := b.parts[parameter]; part != nil {
		c, err = part.Resolve(text, likely...)
		return c, part, err
	}
	if c, err = main.Resolve(text, likely...); err != nil || c.File != nil || slices.Contains(countParts, parameter) {
		return c, main, err
	}
	for _, channel := range b.channels {
		part := b.parts[channel.parameter]
		if part == nil || parameter != withoutChannel(parameter) && !strings.HasPrefix(parameter, channel.prefix) {
			continue
		}
		c, err = part.Resolve(text)
		if c.File != nil && len(b.channels) == 2 && slices.Contains(channelParameters, parameter) {
			return shaped.Cut{}, part, &format.Error{Detail: fmt.Sprintf("the channels come in files of their own, so say whose this is, with "+
				"numerator_%s=%s and denominator_%[1]s=%[2]s, or send one file for both as the part %[1]s", parameter, fault.Clip(text))}
		}
		if c.File != nil || err != nil || len(main.Arrays) == 0 {
			return c, part, err
		}
	}
	return c, main, nil
}

// refuseIdleParts refuses a part that gave nothing.
func (b *builder) refuseIdleParts() {
	for _, name := range slices.Sorted(maps.Keys(b.parts)) {
		if !b.served[name] {
			b.refuse(name, "the part of this name has no effect beside the other parts and parameters; leave it out")
		}
	}
}

// noteUnusedInParts warns of an exposure or a background that lies beside a channel's counts, in their own part.
func (b *builder) noteUnusedInParts() {
	for i, c := range b.channels {
		part, channel := b.parts[c.parameter], b.Problem.Channel(i)
		if part == nil {
			continue
		}
		var names []string
		counts := b.File.view.Cut(b.origins[c.pointer+"/counts"].columns[0])
		for array, a := range part.Arrays {
			s := sample{parts: nameParts(path.Base(a.Name)), numeric: !a.IsText(), rows: 1}
			if s.measures() && array != counts.Array && slices.Equal(a.Shape, counts.Heading().Shape) && !b.ignores(part, array) &&
				(channel.Exposure == nil && s.named(exposureWords) || channel.Background == nil && s.named(backgroundWords)) {
				names = append(names, a.Name)
			}
		}
		if names != nil {
			b.warn(columnUnused, fmt.Sprintf("%s%s also holds %s, which was not used; if that is an exposure or a background, name it in %[4]sexposure, "+
				"%[4]sbackground or %[4]sexpected_background; if not, list it in ignore", partNoun, c.parameter, format.ListNames(names), c.prefix))
		}
	}
}

func (b *builder) ignores(part *shaped.File, array int) bool {
	return slices.ContainsFunc(b.list("ignore"), func(name string) bool {
		found, _ := part.Find(name)
		return found == array
	})
}
