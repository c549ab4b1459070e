package aid

import (
	"cmp"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	maxFirmwareBytes  = 256 << 10
	maxBitstreamBytes = 1 << 20
)

// hash marks what a board holds. It is MD5 because GNU Radio's is; it guards nothing.
type hash = [md5.Size]byte

// image is one of the user's two files.
type image struct {
	path    string
	content []byte
	hash    hash
	records []record // of firmware only
}

func readFirmware(opts Options) (image, error) {
	im, err := readImage("FX2 firmware", opts.firmwareFile, opts.FirmwareDir, maxFirmwareBytes, "std.ihx", "usrp1_fw.ihx")
	if err != nil {
		return im, err
	}
	if im.records, err = parseHex(im.content); err != nil {
		return im, fmt.Errorf("the AID's FX2 firmware %s is not usable Intel HEX: %w", im.path, err)
	}
	return im, nil
}

func readBitstream(opts Options) (image, error) {
	return readImage("FPGA bitstream", opts.Bitstream, opts.FirmwareDir, maxBitstreamBytes, "std_2rxhb_2tx.rbf")
}

// readImage reads path or, if that is empty, the first of names found in dir.
func readImage(what, path, dir string, limit int64, names ...string) (image, error) {
	paths := []string{path}
	if path == "" {
		dir, paths = cmp.Or(dir, defaultFirmwareDir), nil
		for _, name := range names {
			paths = append(paths, filepath.Join(dir, name), filepath.Join(dir, "rev4", name))
		}
	}
	for _, path := range paths {
		content, err := readLimited(path, limit)
		if err == nil {
			return image{path: path, content: content, hash: md5.Sum(content)}, nil
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return image{}, fmt.Errorf("cannot use the AID's %s: %w", what, err)
		}
	}
	return image{}, fmt.Errorf("the AID's %s is missing: copy %s from the board's software to %s (%w)",
		what, names[0], paths[0], fs.ErrNotExist)
}

func readLimited(path string, limit int64) ([]byte, error) {
	// Look first, since opening a pipe would block.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, limit+1))
	switch {
	case err != nil:
		return nil, err
	case len(content) == 0:
		return nil, fmt.Errorf("%s is empty", path)
	case int64(len(content)) > limit:
		return nil, fmt.Errorf("%s is larger than the limit of %d KiB", path, limit>>10)
	}
	return content, nil
}
