package main

import (
	"bufio"
	"bytes"
	"context"
	_ "embed"
	"fmt"
	"io"
	"math/bits"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"masthead/dsp/fec"
	"masthead/dsp/kernel"
	"masthead/services/goes"
	"masthead/services/goes/link"
)

var (
	//go:embed testdata/peer.h
	codePeerHeader string
	//go:embed testdata/libfec.c
	libfecSource string
	//go:embed testdata/volk.c
	volkSource string
)

const (
	codeFrames    = 250
	wordsPerFrame = 4
)

// A codePeer is a library's name, and the program that times it.
type codePeer struct{ name, driver string }

// A codeTrial is one decoder's time on an input, and what it made of it.
type codeTrial struct {
	name    string
	used    time.Duration
	decoded []byte
}

// codes times Viterbi and Reed-Solomon beside libfec's and VOLK's, on the same input.
func codes(ctx context.Context, b *bench, t *table) error {
	libfec, volk := codePeer{"libfec", filepath.Join(b.scratch, "libfec")}, codePeer{"VOLK", filepath.Join(b.scratch, "volk")}
	if err := compileC(ctx, codePeerHeader+libfecSource, libfec.driver, "-lfec", "-lm"); err != nil {
		return fmt.Errorf("libfec needs the package libfec-dev: %w", err)
	}
	if err := compileC(ctx, codePeerHeader+volkSource, volk.driver, "-march=native", "-lvolk"); err != nil {
		return fmt.Errorf("VOLK needs the package libvolk2-dev, or libvolk-dev: %w", err)
	}
	t.note("Times are per second of HRIT. VOLK has no Reed-Solomon.")

	rng := rand.New(rand.NewPCG(1, 2))
	sent, soft, raw := noisySymbols(rng)
	var (
		ours    []codeTrial
		viterbi fec.Viterbi
	)
	for _, vector := range kernelChoices() {
		kernel.SetVector(vector)
		decoded := make([]byte, 0, len(sent))
		used := leastCPU(func() { decoded = viterbi.Flush(viterbi.Decode(decoded[:0], soft)) })
		ours = append(ours, codeTrial{kernel.Name() + " kernels", used, decoded})
	}
	kernel.SetVector(true)
	theirs, err := runCodePeers(ctx, "viterbi", raw, libfec, volk)
	if err != nil {
		return err
	}
	// A decoder that is wired up wrongly gets half of the bits wrong.
	if err := compareCodes(t, "Viterbi", ours, theirs, sent, 0.01); err != nil {
		return err
	}

	for _, errors := range []int{0, 8, 16} {
		sent, damaged := damagedWords(rng, errors)
		decoded := make([]byte, len(sent))
		used := leastCPU(func() {
			copy(decoded, damaged)
			for word := range slices.Chunk(decoded, fec.RSLength) {
				fec.RSDecode(word, 0)
			}
		})
		theirs, err := runCodePeers(ctx, "rs", damaged, libfec)
		if err != nil {
			return err
		}
		if err := compareCodes(t, fmt.Sprintf("Reed-Solomon, %d errors a word", errors), []codeTrial{{"masthead", used, decoded}}, theirs, sent, 0); err != nil {
			return err
		}
	}
	return nil
}

// compareCodes sets the first of ours against the fastest of theirs. Every one
// must have decoded what was sent, but for the tolerated share of the bits.
func compareCodes(t *table, what string, ours, theirs []codeTrial, sent []byte, tolerated float64) error {
	seconds := codeFrames / goes.HRIT.FrameRate()
	for _, trial := range slices.Concat(ours, theirs) {
		// A peer's Viterbi leaves out the last frame.
		if n := len(trial.decoded); n < len(sent)-len(sent)/codeFrames || n > len(sent) {
			return fmt.Errorf("%s, %s: %d bytes decoded, of %d", what, trial.name, n, len(sent))
		}
		wrong := 0
		for i, b := range trial.decoded {
			wrong += bits.OnesCount8(b ^ sent[i])
		}
		share := float64(wrong) / float64(8*len(trial.decoded))
		t.show(what+", "+trial.name, fmt.Sprintf("%s, %.3f %% of bits wrong", perSecond(trial.used, seconds), 100*share), codeFrames)
		if share > tolerated {
			return fmt.Errorf("%s, %s: the input was not decoded", what, trial.name)
		}
	}
	fastest := slices.MinFunc(theirs, func(a, b codeTrial) int { return int(a.used.Microseconds() - b.used.Microseconds()) })
	ratio := ours[0].used.Seconds() / fastest.used.Seconds()
	t.check(what+": masthead / the fastest peer", "under 1", fmt.Sprintf("%.3f", ratio), codeFrames, ratio < 1)
	return nil
}

// runCodePeers reads what testdata/peer.h describes.
func runCodePeers(ctx context.Context, mode string, input []byte, peers ...codePeer) (trials []codeTrial, err error) {
	for _, peer := range peers {
		cmd := exec.CommandContext(ctx, peer.driver, mode)
		cmd.Stdin = bytes.NewReader(input)
		out, err := cmd.Output()
		if err != nil {
			return nil, fmt.Errorf("running %s: %w", peer.name, err)
		}
		for r, more := bufio.NewReader(bytes.NewReader(out)), true; more; {
			var (
				variant string
				seconds float64
				size    uint32
			)
			if _, err := fmt.Fscanln(r, &variant, &seconds, &size); err != nil {
				return nil, fmt.Errorf("reading %s's time: %w", peer.name, err)
			}
			trial := codeTrial{peer.name + " " + variant, time.Duration(seconds * float64(time.Second)), make([]byte, size)}
			if _, err := io.ReadFull(r, trial.decoded); err != nil {
				return nil, fmt.Errorf("reading %s's output: %w", peer.name, err)
			}
			trials = append(trials, trial)
			_, err := r.Peek(1)
			more = err == nil
		}
	}
	return trials, nil
}

// noisySymbols returns random data, its symbols at about Eb/N0 2.6 dB, and the same as bytes.
func noisySymbols(rng *rand.Rand) (sent []byte, soft []int8, raw []byte) {
	sent = randomBytes(rng, codeFrames*link.FrameSymbols/16)
	raw = new(fec.ConvEncoder).Encode(nil, sent)
	soft = make([]int8, len(raw))
	for i, symbol := range raw {
		soft[i] = int8(max(-127, min(127, 32-64*float64(symbol)+25*rng.NormFloat64())))
		raw[i] = byte(soft[i])
	}
	return sent, soft, raw
}

func damagedWords(rng *rand.Rand, errors int) (sent, damaged []byte) {
	sent = randomBytes(rng, codeFrames*wordsPerFrame*fec.RSLength)
	for word := range slices.Chunk(sent, fec.RSLength) {
		fec.RSEncode(word, 0)
		damaged = append(damaged, word...)
		for _, i := range rng.Perm(fec.RSLength)[:errors] {
			damaged[len(damaged)-1-i] ^= byte(1 + rng.IntN(255))
		}
	}
	return sent, damaged
}

func randomBytes(rng *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	return data
}
