package fec

import (
	"bytes"
	"encoding/binary"
)

// Sizes of a Reed-Solomon word, in bytes.
const (
	RSLength = 255
	rsData   = 223
	RSParity = RSLength - rsData
)

const rsFirstRoot = 112

// rsFeedback holds each byte's product with the generator polynomial, highest
// power first. Index and product are in the dual basis: the change of basis is
// linear, so the division runs on the bytes as they are sent.
var rsFeedback = func() (table [256][4]uint64) {
	generator := [RSParity + 1]byte{1}
	for root := range RSParity {
		for i := root + 1; i > 0; i-- {
			generator[i] ^= gf.scale(generator[i-1], rsFirstRoot+root)
		}
	}
	for b := range table {
		for i, g := range generator[1:] {
			table[b][i/8] |= uint64(gf.toDual[gf.mul(g, gf.fromDual[b])]) << (8 * (i % 8))
		}
	}
	return table
}()

// RSEncode fills in the parity of one dual-basis word of an interleaved block.
// The block holds len(block)/RSLength words; byte i belongs to word i mod that.
func RSEncode(block []byte, word int) {
	depth := len(block) / RSLength
	for i, p := range rsParity(block[word:], depth) {
		block[word+(rsData+i)*depth] = p
	}
}

func rsParity(data []byte, stride int) (parity [RSParity]byte) {
	var r0, r1, r2, r3 uint64
	data = data[:(rsData-1)*stride+1]
	for i := uint(0); i < uint(len(data)); i += uint(stride) {
		row := &rsFeedback[data[i]^byte(r0)]
		r0 = (r0>>8 | r1<<56) ^ row[0]
		r1 = (r1>>8 | r2<<56) ^ row[1]
		r2 = (r2>>8 | r3<<56) ^ row[2]
		r3 = r3>>8 ^ row[3]
	}
	binary.LittleEndian.PutUint64(parity[0:], r0)
	binary.LittleEndian.PutUint64(parity[8:], r1)
	binary.LittleEndian.PutUint64(parity[16:], r2)
	binary.LittleEndian.PutUint64(parity[24:], r3)
	return parity
}

// RSDecode corrects up to 16 bytes of one word of a block laid out as for
// RSEncode, and returns how many. A word beyond repair is left as it was.
//
// Erasures are distinct places in the word, from 0 to 254, that are in doubt.
// Each costs half an error and counts as corrected. They use up the checks: a
// hopeless word passes once in 100,000 tries with 16, and always with 32.
func RSDecode(block []byte, word int, erasures ...uint8) (corrected int, ok bool) {
	if len(erasures) > RSParity {
		return 0, false
	}
	depth := len(block) / RSLength
	// The word's remainder by the generator has the same syndromes as the word.
	var remainder, syndromes [RSParity]byte
	for i, p := range rsParity(block[word:], depth) {
		remainder[RSParity-1-i] = gf.fromDual[p^block[word+(rsData+i)*depth]]
	}
	if remainder == [RSParity]byte{} {
		return 0, true
	}
	gf.evaluate(syndromes[:], remainder[:], rsFirstRoot)

	locator, count := rsLocator(&syndromes, erasures)
	if 2*count-len(erasures) > RSParity {
		return 0, false
	}
	// Byte i is the power 254-i, so an error there is a root at beta^(i+1).
	var values [RSLength]byte
	gf.evaluate(values[:], locator[:count+1], 1)
	if bytes.Count(values[:], []byte{0}) != count {
		return 0, false
	}

	var evaluator [RSParity]byte
	for i := range count {
		for j := 0; j <= i; j++ {
			evaluator[i] ^= gf.mul(locator[j], syndromes[i-j])
		}
	}
	root := 0
	for range count { // Forney's formula
		root += bytes.IndexByte(values[root:], 0) + 1
		var numerator, denominator byte
		for j, e := range evaluator[:count] {
			numerator ^= gf.scale(e, root*(j+rsFirstRoot))
		}
		for j := 1; j <= count; j += 2 {
			denominator ^= gf.scale(locator[j], root*j)
		}
		block[word+(root-1)*depth] ^= gf.toDual[gf.div(numerator, denominator)]
	}
	return count, true
}

// rsLocator finds the error locator polynomial, lowest coefficient first, and
// the number of errors and erasures that it stands for, by Berlekamp and
// Massey's method.
func rsLocator(syndromes *[RSParity]byte, erasures []uint8) (locator [RSParity + 1]byte, count int) {
	locator[0] = 1
	for _, place := range erasures {
		count++
		for j := count; j > 0; j-- {
			locator[j] ^= gf.scale(locator[j-1], RSLength-1-int(place))
		}
	}
	previous, previousCount, previousMiss, shift := locator, count, byte(1), 0
	for n := len(erasures); n < RSParity; n++ {
		miss := syndromes[n]
		shift++
		for j := 1; j <= count; j++ {
			miss ^= gf.mul(locator[j], syndromes[n-j])
		}
		if miss == 0 {
			continue
		}
		before, factor := locator, gf.div(miss, previousMiss)
		for j, p := range previous[:previousCount+1] {
			locator[j+shift] ^= gf.mul(factor, p)
		}
		if 2*count <= n+len(erasures) {
			previous, previousCount, previousMiss, shift = before, count, miss, 0
			count = n + 1 + len(erasures) - count
		}
	}
	return locator, count
}
