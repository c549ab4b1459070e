package capture

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"
)

// FuzzDescriptions covers the text that describes a recording: a SigMF pair's metadata, a file's name and a rate.
func FuzzDescriptions(f *testing.F) {
	for _, seed := range []string{
		`{"global":{"core:datatype":"cf32_le","core:sample_rate":8e3,"core:trailing_bytes":3},"captures":[{"core:frequency":1e6,"core:header_bytes":4}]}`,
		`{"global":{"core:datatype":"ru16_be","core:sample_rate":1,"core:num_channels":1,"core:dataset":"../a.sigmf-data"},"annotations":[{}]}`,
		`{"global":{"core:datatype":"cf64_be","core:sample_rate":1e9}}`, `{"global":{"core:datatype":"ci32","core:sample_rate":2}}`,
		"SDRSharp_20260102_156525000Hz_IQ.wav", "gqrx_20260102_030405_1694100000_2400000_fc.raw", "a 2187.5kHz.wav", "2.4e6", "48 ksps",
	} {
		f.Add(seed, pack(tone(20)))
	}
	meta := save(f, "a"+sigmfMeta, nil)
	base := sigmfBase(meta)
	sane := func(hz float64) bool { return hz >= 0 && !math.IsInf(hz, 0) }
	f.Fuzz(func(t *testing.T, text string, samples []byte) {
		if hz, err := ParseRate(text); err == nil {
			if again, _ := ParseRate(strconv.FormatFloat(hz, 'g', -1, 64)); again != hz || !sane(hz) {
				t.Errorf("%q is %g, and then %g", text, hz, again)
			}
		}
		if hz := centerInName(text); !sane(hz) {
			t.Errorf("%q is centred on %g", text, hz)
		}
		if len(text) == 0 || text[0] != '{' {
			return
		}
		for path, data := range map[string][]byte{meta: []byte(text), base + sigmfData: samples} {
			if err := os.WriteFile(path, data, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		r, err := Open(meta, Options{})
		if err != nil {
			return
		}
		defer r.Close()
		if path := must(readSigMFFile(meta)).dataPath(base); filepath.Dir(path) != filepath.Dir(meta) {
			t.Fatalf("opened %q, which is not beside its metadata", path)
		}
		got, info := readAll(t, r), r.Info()
		if len(got) > max(len(samples), len(text)) || len(got)%info.Channels() != 0 || checkRate(info.Rate) != nil || !sane(info.Center) {
			t.Errorf("%d values from %d bytes, as %+v", len(got), len(samples), info)
		}
	})
}
