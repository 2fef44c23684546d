package format

func newStoredDataset(contents Contents, store Store, _ Options) *Dataset {
	return &Dataset{Contents: contents, Store: store}
}
