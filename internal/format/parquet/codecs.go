package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	spec "github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// codecs each report whether packed unpacks to exactly the length of page (Compression.md).
var codecs = map[spec.CompressionCodec]func(page, packed []byte) bool{
	spec.Snappy: func(page, packed []byte) bool {
		if size, err := snappy.DecodedLen(packed); err != nil || size != len(page) {
			return false
		}
		_, err := snappy.Decode(page, packed)
		return err == nil
	},
	spec.Gzip: func(page, packed []byte) bool {
		stream, err := gzip.NewReader(bytes.NewReader(packed))
		return err == nil && fills(page, stream)
	},
	spec.Brotli: func(page, packed []byte) bool { return fills(page, brotli.NewReader(bytes.NewReader(packed))) },
	spec.Zstd: func(page, packed []byte) bool {
		unpacked, err := zstdDecoder().DecodeAll(packed, page[:0:len(page)])
		return err == nil && len(unpacked) == len(page) && copy(page, unpacked) == len(page)
	},
	spec.Lz4Raw: unpackLZ4,
	spec.Lz4:    func(page, packed []byte) bool { return unpackHadoop(page, packed) || unpackLZ4(page, packed) },
}

var zstdDecoder = sync.OnceValue(func() *zstd.Decoder {
	decoder, _ := zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true)) // the option is valid
	return decoder
})

// fills reads to the end of a stream, where its checksum is.
func fills(page []byte, stream io.Reader) bool {
	if _, err := io.ReadFull(stream, page); err != nil {
		return false
	}
	_, err := io.ReadFull(stream, make([]byte, 1))
	return errors.Is(err, io.EOF)
}

func unpackLZ4(page, packed []byte) bool {
	n, err := lz4.UncompressBlock(packed, page)
	return err == nil && n == len(page)
}

// unpackHadoop reads blocks of LZ4 that each follow their two sizes, unpacked and packed, as big-endian uint32.
func unpackHadoop(page, packed []byte) bool {
	from, to := input{data: packed}, input{data: page}
	for len(from.data) > 0 {
		sizes := from.take(8)
		if from.short || !unpackLZ4(to.take(uint64(binary.BigEndian.Uint32(sizes))), from.take(uint64(binary.BigEndian.Uint32(sizes[4:])))) || to.short {
			return false
		}
	}
	return len(to.data) == 0 && !from.short
}
