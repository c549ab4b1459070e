package main

import "testing"

func TestNestedLoopsShareNoInstructionAndAreWeightedByTheirCounts(t *testing.T) {
	loops := findLoops("k", parseListing(`
0000000000001000 <masthead/dsp/kernel.k.abi0>:
    1000:      	ldr	x0, [sp, #8]
    1004:      	cbz	x1, 0x1014 <masthead/dsp/kernel.k.abi0+0x14>
    1008:      	add	v0.4s, v0.4s, v1.4s
    100c:      	subs	x1, x1, #1
    1010:      	b.gt	0x1008 <masthead/dsp/kernel.k.abi0+0x8>
    1014:      	cbnz	x0, 0x1004 <masthead/dsp/kernel.k.abi0+0x4>
    1018:      	ret
		...
`))
	if len(loops) != 2 || len(loops[0].body) != 3 || len(loops[1].body) != 2 ||
		loops[1].name != "k, loop 2 (outer)" || loops[1].body[1].text != "cbnz\tx0, ." {
		t.Fatalf("%+v", loops)
	}
	loops[0].cycles, loops[1].cycles = 6, 4
	long := executed{0x1000: 3, 0x1004: 20, 0x1008: 200, 0x100c: 200, 0x1010: 200, 0x1014: 20, 0x1018: 2}
	inLoops, cycles := estimateCycles(long.rateBeyond(executed{0x1000: 1}, 2), loops)
	if inLoops != 320 || cycles != 100*6+10*4+2*goCPI {
		t.Errorf("%v instructions in loops, and %v cycles", inLoops, cycles)
	}
}
