package emwini

import (
	"bytes"
	"math/bits"
	"slices"
	"testing"
	"time"

	"masthead/services/goes/emwin"
)

// FuzzFramer sends loose bits, then characters, then a sound packet, which must come through.
func FuzzFramer(f *testing.F) {
	packet := emwin.AppendQBTFill(nil, time.Unix(1e9, 0))
	f.Add([]byte{0x55, 0}, packet[:40], false, false)
	f.Add([]byte{}, packet, true, true)
	f.Add([]byte{0xFF}, []byte("\x00\x00\xf4\x0a\x62"), true, false)
	f.Fuzz(func(t *testing.T, loose, characters []byte, inverted, highFirst bool) {
		var s scrambler
		var air []byte
		send := func(word uint, n int) {
			for k := range n {
				bit := byte(word>>k&1) ^ s.feedback()
				s.push(bit)
				if inverted {
					bit ^= 1
				}
				air = append(air, bit)
			}
		}
		for _, b := range loose {
			send(uint(b), 8)
		}
		// A false start in the other bit order may swallow one packet, but not the next.
		for i, b := range slices.Concat(characters, packet, packet) {
			if i == len(characters) {
				send(1<<30-1, 30)
			}
			if highFirst {
				b = bits.Reverse8(b)
			}
			send(1<<9|uint(b)<<1, 10)
		}
		var fr framer
		var last []byte
		fr.take(air, func(p []byte) {
			if len(p) != len(packet) || !bytes.HasPrefix(p, packet[:padSize+len(marker)]) || !bytes.HasSuffix(p, make([]byte, padSize)) {
				t.Fatalf("not a packet: %.90q", p)
			}
			last = bytes.Clone(p)
		})
		if !bytes.Equal(last, packet) {
			t.Errorf("the last packet is %.90q", last)
		}
	})
}
