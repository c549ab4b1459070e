package emwin

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"masthead/services/goes/lrit"
)

// qbtName returns the 12-character name under which a file travels in QBT
// packets: a long name's legacy part, or else the first 8 characters, padded with X.
func qbtName(name string) string {
	name = lrit.SafeName(name)
	ext := path.Ext(name)
	stem := strings.TrimSuffix(name, ext)
	if long, ok := ParseName(name); ok {
		stem = cmp.Or(long.Short, long.Heading)
	}
	if ext = strings.ToUpper(ext); ext == "" || ext == ".LRIT" {
		ext = ".TXT"
	} else if ext == ".JPEG" {
		ext = ".JPG"
	}
	return strings.ToUpper(stem + "XXXXXXXX")[:8] + (ext + "XXX")[:4]
}

// AppendQBT appends the packets of a file of up to 4 MiB, named by qbtName.
// Each has QBTPacketSize bytes and stands alone, so packets of several files
// may be interleaved, provided that the files differ in name, time or length.
func AppendQBT(dst []byte, f QBTFile) ([]byte, error) {
	total := (len(f.Data) + qbtDataSize - 1) / qbtDataSize
	if total < 1 || total > maxQBTParts {
		return dst, fmt.Errorf("%q has %d bytes, and QBT carries from 1 byte to %d MiB", f.Name, len(f.Data), maxQBTParts*qbtDataSize>>20)
	}
	dst = slices.Grow(dst, total*QBTPacketSize)
	name, part := qbtName(f.Name), 0
	for data := range slices.Chunk(f.Data, qbtDataSize) {
		part++
		dst = appendPacket(dst, name, part, total, f.Time, data)
	}
	return dst, nil
}

// AppendQBTFill appends a packet that keeps a stream alive and that readers discard.
func AppendQBTFill(dst []byte, now time.Time) []byte {
	return appendPacket(dst, qbtFillName, 1, 1, now, nil)
}

func appendPacket(dst []byte, name string, part, total int, made time.Time, data []byte) []byte {
	dst = append(dst, make([]byte, qbtPadSize)...)
	dst = fmt.Appendf(dst, "/PF%-12s/PN%-6d/PT%-6d/CS%-7d/FD%-32.32s\r\n", name, part, total, byteSum(data), made.UTC().Format(qbtTimeLayout))
	dst = append(dst, data...)
	return append(dst, make([]byte, qbtDataSize-len(data)+qbtPadSize)...)
}
