package emwin

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"masthead/services/goes/lrit"
)

// PriorityChannel is the virtual channel that carries urgent EMWIN products.
const PriorityChannel = 20

var headingPattern = regexp.MustCompile(`(?m)^([A-Z]{4}\d{0,2} [A-Z0-9]{4} \d{6}(?: [A-Z]{3})?) *$(?:\n([A-Z0-9]{4,6}) *$)?`)

// BuildOptions are the parts of a file that its text does not give.
type BuildOptions struct {
	Time     time.Time // for the name
	Sequence int       // wraps after 999999
	priority int       // 1 to 4; 0 means 1
	Zip      bool
}

// Build returns the LRIT file in which HRIT would carry an NWS text: from its
// WMO heading on, with lines ending CR CR LF.
func Build(text []byte, opts BuildOptions) ([]byte, error) {
	if opts.priority < 0 || opts.priority > 4 || opts.Sequence < 0 {
		return nil, fmt.Errorf("priority %d, sequence %d: they must be from 1 to 4, and not negative", opts.priority, opts.Sequence)
	}
	plain := strings.NewReplacer("\r", "", "\x01", "", "\x03", "", "\uFEFF", "").Replace(string(text))
	heading := headingPattern.FindStringSubmatch(plain)
	if heading == nil {
		return nil, errors.New(`the text has no WMO heading, such as "WFUS53 KOAX 221744"`)
	}
	data := []byte(strings.ReplaceAll(plain[strings.Index(plain, heading[0]):], "\n", "\r\r\n"))
	stem := fmt.Sprintf("A_%s%s%s_%06d-%d-%s", strings.ReplaceAll(heading[1], " ", ""), nameOrigin,
		opts.Time.UTC().Format(nameTimeLayout), opts.Sequence%1_000_000, cmp.Or(opts.priority, 1), (heading[2] + "XXXXXXXX")[:8])
	noaa := lrit.NOAA{Product: lrit.ProductEMWIN}
	if opts.Zip {
		var err error
		if data, err = zipOne(stem+".TXT", data); err != nil {
			return nil, fmt.Errorf("zipping %s: %w", stem, err)
		}
		noaa.Compression = lrit.CompressionZIP
	}
	return lrit.Build(lrit.Headers{Type: lrit.TypeText, Name: stem + ".lrit", NOAA: &noaa}, data)
}

func zipOne(name string, data []byte) ([]byte, error) {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	w, err := archive.Create(name)
	if err != nil {
		return nil, err
	}
	_, err = w.Write(data)
	err = errors.Join(err, archive.Close())
	return out.Bytes(), err
}
