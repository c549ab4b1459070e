package fec

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"testing"

	"masthead/firmware/testenv"
)

// libfec builds testdata/libfec.c and returns a function that runs it.
func libfec(t *testing.T) func(mode string, input []byte) []byte {
	cc, program := testenv.Tool(t, "cc"), filepath.Join(t.TempDir(), "libfec")
	if out, err := exec.Command(cc, "-o", program, "testdata/libfec.c", "-lfec", "-lm").CombinedOutput(); err != nil {
		if bytes.Contains(out, []byte("fec.h")) {
			testenv.Missing(t, "the package libfec-dev")
		}
		t.Fatalf("%v: %s", err, out)
	}
	return func(mode string, input []byte) []byte {
		cmd := exec.Command(program, mode)
		cmd.Stdin = bytes.NewReader(input)
		out, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
}

func TestAgreesWithLibfec(t *testing.T) {
	run, rng := libfec(t), newRandom(1)

	t.Run("Reed-Solomon", func(t *testing.T) {
		const count = 1000
		words := run("encode", randomBytes(rng, count*rsData))
		for i := range count {
			theirs := words[i*RSLength:][:RSLength]
			ours := append(bytes.Clone(theirs[:rsData]), make([]byte, RSParity)...)
			if RSEncode(ours, 0); !bytes.Equal(ours, theirs) {
				t.Fatalf("word %d: parity differs", i)
			}
			spoil(rng, theirs, 0, i%25)
		}
		results := run("decode", words)
		for i := range count {
			ours, theirs := words[i*RSLength:][:RSLength], results[i*(RSLength+1):][:RSLength+1]
			n, ok := RSDecode(ours, 0)
			if ok != (theirs[0] != 255) || ok && (n != int(theirs[0]) || !bytes.Equal(ours, theirs[1:])) {
				t.Fatalf("word %d: corrected %d (%v), libfec %d", i, n, ok, theirs[0])
			}
		}
	})

	t.Run("Viterbi", func(t *testing.T) {
		sent := append(randomBytes(rng, 40000), 0)
		soft := quantise(transmit(rng, sent, -1.3), 32)
		raw := make([]byte, len(soft))
		for i, s := range soft {
			raw[i] = byte(s)
		}
		ours, theirs := bitErrors(decodeAll(soft), sent), bitErrors(run("viterbi", raw), sent)
		t.Logf("bit errors: %d, libfec %d", ours, theirs)
		if theirs < 500 || theirs > 5000 || ours > theirs*11/10 {
			t.Errorf("%d bit errors, libfec %d", ours, theirs)
		}
	})
}
