package p25fec

const (
	// BlockDibits is the length of a coded block at either rate.
	BlockDibits = 98
	// HalfRate is the octets that a block holds at rate 1/2.
	HalfRate = 12
	// ThreeQuarterRate is the same at rate 3/4.
	ThreeQuarterRate = 18

	steps = BlockDibits / 2
)

// trellis returns the bits that each step takes, and the pair of dibits that it
// sends for each state and input. The state is the previous input.
func trellis(octets int) (bits int, outputs string) {
	if octets == HalfRate {
		return 2, "\x02\x0C\x01\x0F" + "\x0E\x00\x0D\x03" + "\x09\x07\x0A\x04" + "\x05\x0B\x06\x08"
	}
	return 3, "\x02\x0D\x0E\x01\x07\x08\x0B\x04" + "\x0E\x01\x07\x08\x0B\x04\x02\x0D" +
		"\x0A\x05\x06\x09\x0F\x00\x03\x0C" + "\x06\x09\x0F\x00\x03\x0C\x0A\x05" +
		"\x0F\x00\x03\x0C\x0A\x05\x06\x09" + "\x03\x0C\x0A\x05\x06\x09\x0F\x00" +
		"\x07\x08\x0B\x04\x02\x0D\x0E\x01" + "\x0B\x04\x02\x0D\x0E\x01\x07\x08"
}

// place is where the interleaver puts the first dibit of a step.
func place(step int) int { return 2 * ([4]int{0, 13, 25, 37}[step%4] + step/4) }

// EncodeBlock appends the interleaved dibits of HalfRate or ThreeQuarterRate octets.
func EncodeBlock(dst, data []byte) []byte {
	bits, outputs := trellis(len(data))
	var block [BlockDibits]byte
	state := 0
	for step := range steps {
		input := 0
		for i := step * bits; i < (step+1)*bits && i < 8*len(data); i++ {
			input = input<<1 | int(data[i/8]>>(7-i%8)&1)
		}
		pair := outputs[state<<bits|input]
		block[place(step)], block[place(step)+1] = pair>>2, pair&3
		state = input
	}
	return append(dst, block[:]...)
}

// Soft is a received symbol: the cost of each dibit, lowest for the likeliest.
type Soft = [4]uint8

// Certain returns the soft symbol of a hard decision, costing each wrong bit.
func Certain(dibit byte) (s Soft) {
	for d := range byte(4) {
		s[d] = 32 * ((d^dibit)&1 + (d^dibit)>>1&1)
	}
	return s
}

// Paths lists the readings of one block, likeliest first, so that a CRC can
// choose among them.
type Paths struct {
	bits    int
	outputs string
	branch  [steps][16]int32
	best    [steps + 1][8]int32 // least cost from the start to each state
	found   [maxPaths]path
	count   int
}

// maxPaths is the most readings that Paths gives.
const maxPaths = 8

// A path is the best one that has the given states from step fork on.
type path struct {
	states [steps + 1]uint8
	taken  [steps]uint8 // for each step, the states in which later paths have left this one
	fork   int
	cost   int32
}

const unreachable = 1 << 28

// Start runs the Viterbi algorithm over a block of HalfRate or ThreeQuarterRate octets.
func (p *Paths) Start(soft *[BlockDibits]Soft, octets int) {
	p.bits, p.outputs = trellis(octets)
	p.count = 0
	for state := 1; state < 8; state++ {
		p.best[0][state] = unreachable
	}
	for step := range steps {
		first, second := soft[place(step)], soft[place(step)+1]
		for pair := range 16 {
			p.branch[step][pair] = int32(first[pair>>2]) + int32(second[pair&3])
		}
		for to := range uint8(1) << p.bits {
			_, p.best[step+1][to] = p.bestInto(step, to)
		}
	}
}

func (p *Paths) through(step int, from, to uint8) int32 {
	return p.best[step][from] + p.branch[step][p.outputs[from<<p.bits|to]&15]
}

func (p *Paths) bestInto(step int, to uint8) (state uint8, cost int32) {
	cost = 2 * unreachable
	for from := range uint8(1) << p.bits {
		if c := p.through(step, from, to); c < cost {
			state, cost = from, c
		}
	}
	return state, cost
}

// Next writes the next likeliest reading to dst. It returns the sum of its
// symbols' costs, and false after maxPaths readings.
func (p *Paths) Next(dst []byte) (cost int32, ok bool) {
	if p.count == maxPaths {
		return 0, false
	}
	next := path{fork: steps, cost: p.best[steps][0]}
	if p.count > 0 {
		next = p.detour()
	}
	for step := next.fork - 1; step > 0; step-- {
		next.states[step], _ = p.bestInto(step, next.states[step+1])
	}
	p.found[p.count] = next
	p.count++
	clear(dst)
	for i := range 8 * len(dst) {
		dst[i/8] |= next.states[1+i/p.bits] >> (p.bits - 1 - i%p.bits) & 1 << (7 - i%8)
	}
	return next.cost, true
}

// detour finds the cheapest way not yet taken of leaving a path already given.
func (p *Paths) detour() path {
	var parent *path
	least, fork, state := int32(unreachable), 0, uint8(0)
	for i := range p.count {
		old := &p.found[i]
		for step := 1; step < old.fork; step++ {
			to := old.states[step+1]
			for from := range uint8(1) << p.bits {
				cost := old.cost + p.through(step, from, to) - p.best[step+1][to]
				if cost < least && from != old.states[step] && old.taken[step]>>from&1 == 0 {
					parent, least, fork, state = old, cost, step, from
				}
			}
		}
	}
	parent.taken[fork] |= 1 << state
	next := path{states: parent.states, fork: fork, cost: least}
	next.states[fork] = state
	return next
}
