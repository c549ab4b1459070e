// Package rice undoes the adaptive entropy coding of CCSDS 121.0 for 8-bit
// pixels, as GOES uses it: every line has its own reference pixel.
package rice

import (
	"errors"
	"fmt"
	"math/bits"
)

// errCorrupt is returned for input that ends early or codes an impossible value.
var errCorrupt = errors.New("rice: the coded line is corrupt")

const (
	maxBlock      = 64
	blocksInGroup = 64 // a run of zero blocks never crosses a group
	idLowEntropy  = 0
	idPlain       = 7
	restOfGroup   = 5
	maxPairCode   = 511*510/2 + 255
)

// Decoder decodes lines of one width.
type Decoder struct {
	columns, block int
	predict        bool
	values         []byte // one line, padded to whole blocks
}

// NewDecoder returns a decoder for lines of columns pixels coded in blocks of
// block. With predict, values are differences from the previous pixel.
func NewDecoder(columns, block int, predict bool) (*Decoder, error) {
	if block < 2 || block > maxBlock || block%2 != 0 {
		return nil, fmt.Errorf("rice: a block of %d pixels; it must be even and from 2 to %d", block, maxBlock)
	}
	if columns < 1 || columns > 65535 {
		return nil, fmt.Errorf("rice: a line of %d pixels; it must be from 1 to 65535", columns)
	}
	return &Decoder{columns, block, predict, make([]byte, (columns+block-1)/block*block)}, nil
}

// Decode fills dst, which holds a whole number of lines, from src.
func (d *Decoder) Decode(dst, src []byte) error {
	if len(dst)%d.columns != 0 {
		return fmt.Errorf("rice: %d bytes are not whole lines of %d", len(dst), d.columns)
	}
	r := reader{src: src}
	for ; len(dst) > 0; dst = dst[d.columns:] {
		if !d.readLine(&r) {
			return errCorrupt
		}
		if d.predict {
			undoPrediction(dst[:d.columns], d.values)
		} else {
			copy(dst[:d.columns], d.values)
		}
	}
	return nil
}

func (d *Decoder) readLine(r *reader) bool {
	blocks := len(d.values) / d.block
	for b := 0; b < blocks && !r.bad; b++ {
		out := d.values[b*d.block : (b+1)*d.block]
		id := r.bits(3)
		paired := id == idLowEntropy && r.bits(1) == 1
		if b == 0 && d.predict {
			out[0] = byte(r.bits(8))
			out = out[1:]
		}
		switch {
		case paired:
			r.pairs(out)
		case id == idLowEntropy:
			run := int(r.unary(blocksInGroup)) + 1
			if run == restOfGroup {
				run = min(blocks-b, blocksInGroup-b%blocksInGroup)
			} else if run > restOfGroup {
				run--
			}
			if b+run > blocks {
				return false
			}
			clear(out)
			clear(d.values[(b+1)*d.block : (b+run)*d.block])
			b += run - 1
		case id == idPlain:
			for i := range out {
				out[i] = byte(r.bits(8))
			}
		default:
			r.split(out, id-1)
		}
	}
	return !r.bad
}

func undoPrediction(dst, values []byte) {
	x := int(values[0])
	dst[0] = values[0]
	for i := 1; i < len(dst); i++ {
		switch v := int(values[i]); {
		case v <= 2*min(x, 255-x):
			x += v>>1 ^ -(v & 1) // even values step up, odd ones down
		case x < 128:
			x = v
		default:
			x = 255 - v
		}
		dst[i] = byte(x)
	}
}

// reader takes bits from the top of window. After a fault it sets bad and returns zeros.
type reader struct {
	src    []byte
	window uint64
	held   uint
	bad    bool
}

func (r *reader) refill() {
	for r.held <= 56 && len(r.src) > 0 {
		r.window |= uint64(r.src[0]) << (56 - r.held)
		r.src = r.src[1:]
		r.held += 8
	}
}

func (r *reader) bits(n uint) uint {
	if r.held < n {
		if r.refill(); r.held < n {
			r.bad = true
			return 0
		}
	}
	v := uint(r.window >> (64 - n))
	r.window <<= n
	r.held -= n
	return v
}

// unary counts the zeros before the next one.
func (r *reader) unary(limit uint) uint {
	var n uint
	for r.window == 0 {
		if len(r.src) == 0 {
			r.bad = true
			return 0
		}
		n += r.held
		r.held = 0
		r.refill()
	}
	zeros := uint(bits.LeadingZeros64(r.window))
	r.window <<= zeros + 1
	r.held -= zeros + 1
	if n += zeros; n > limit {
		r.bad = true
		return 0
	}
	return n
}

// split reads every value's high part, then every value's k low bits.
func (r *reader) split(out []byte, k uint) {
	for i := range out {
		out[i] = byte(r.unary(255>>k) << k)
	}
	if k > 0 {
		for i := range out {
			out[i] |= byte(r.bits(k))
		}
	}
}

// pairs reads the second extension. In a block with a reference pixel out is
// one short, and the first pair's first value is a dummy.
func (r *reader) pairs(out []byte) {
	for i := -(len(out) % 2); i < len(out); i += 2 {
		second, sum := r.unary(maxPairCode), uint(0)
		for second > sum {
			sum++
			second -= sum
		}
		if second > 255 || sum-second > 255 {
			r.bad = true
		}
		if i >= 0 {
			out[i] = byte(sum - second)
		}
		out[i+1] = byte(second)
	}
}
