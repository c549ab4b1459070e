package aid

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"masthead/board/usb"
	"masthead/fpga"
)

const (
	returnTimeout = 10 * time.Second
	rescanPeriod  = 50 * time.Millisecond
)

// loader brings a board from any state to streaming.
type loader struct {
	bus                 usb.Bus
	firmware, bitstream image
	log                 *slog.Logger
}

func (l loader) open(ctx context.Context, info usb.Info, opts Options, t tuning) (*stream, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	dev, info, err := l.withFirmware(ctx, info)
	if err != nil {
		return nil, err
	}
	s, err := l.start(ctx, dev, info, opts, t)
	if err != nil {
		if errors.Is(err, usb.ErrTimeout) || errors.Is(err, errNoReceiver) {
			forget(dev)
		}
		dev.Close()
		return nil, err
	}
	return s, nil
}

func (l loader) start(ctx context.Context, dev usb.Device, info usb.Info, opts Options, t tuning) (*stream, error) {
	if opts.Serial != "" && info.Serial != opts.Serial {
		return nil, fmt.Errorf("its serial is %q: %w with serial %q", info.Serial, ErrNotFound, opts.Serial)
	}
	if tooSlow(info) {
		return nil, errSlowPort
	}
	if err := dev.Claim(rxInterface); err != nil {
		return nil, err
	}
	if err := l.loadBitstream(ctx, dev); err != nil {
		return nil, err
	}
	s, err := startStream(ctx, dev, t, cmp.Or(opts.stallTimeout, defaultStallTimeout))
	if err != nil && t.tvrx != nil {
		powerDownCodecs(dev)
	}
	return s, err
}

// claim opens a board and locks others out before anything is sent to it.
func (l loader) claim(info usb.Info) (usb.Device, error) {
	dev, err := l.bus.Open(info)
	if err != nil {
		return nil, err
	}
	if err := dev.Claim(controlInterface); err != nil {
		dev.Close()
		if errors.Is(err, usb.ErrBusy) {
			return nil, fmt.Errorf("%w: %s", err, busyRemedy(info))
		}
		return nil, err
	}
	return dev, nil
}

func busyRemedy(info usb.Info) string {
	if info.Driver == "" || info.Driver == usb.DriverProgram {
		return "stop the other program, which may be another Masthead"
	}
	return fmt.Sprintf("unload and blacklist the kernel module %s", info.Driver)
}

// withFirmware returns the board, claimed and running the user's firmware.
func (l loader) withFirmware(ctx context.Context, info usb.Info) (usb.Device, usb.Info, error) {
	dev, err := l.claim(info)
	if err != nil {
		return nil, info, err
	}
	f := fx2{dev: dev}
	if stateOf(info) == running && f.readHash(slotFirmware) == l.firmware.hash {
		return dev, info, nil
	}
	l.log.Info("loading the AID's firmware", "port", info.Port, "file", l.firmware.path)
	f.writeRAM(cpuControl, 1)
	// Clear both slots first, so that an interrupted load is never taken for a whole one.
	f.writeHash(slotFirmware, hash{})
	f.writeHash(slotBitstream, hash{})
	for _, r := range l.firmware.records {
		f.writeRAM(r.address, r.data...)
	}
	f.writeHash(slotFirmware, l.firmware.hash)
	err = f.err
	f.writeRAM(cpuControl, 0) // This may fail, as the board leaves the bus at once.
	dev.Close()
	if err != nil {
		return nil, info, fmt.Errorf("load firmware: %w", err)
	}
	return l.refind(ctx, info)
}

// refind waits for a board to come back on the same port as a new device.
func (l loader) refind(ctx context.Context, old usb.Info) (usb.Device, usb.Info, error) {
	failure := fmt.Errorf("it did not come back within %v of loading %s: check that this is USRP1 firmware, and plug the board in again",
		returnTimeout, l.firmware.path)
	ticker := time.NewTicker(rescanPeriod)
	defer ticker.Stop()
	for range returnTimeout / rescanPeriod {
		select {
		case <-ctx.Done():
			return nil, old, ctx.Err()
		case <-ticker.C:
		}
		devices, err := l.bus.List()
		if err != nil {
			return nil, old, err
		}
		for _, info := range devices {
			if info.Port != old.Port || info.Address == old.Address || stateOf(info) != running {
				continue
			}
			// A new device is listed before it is configured and before udev has
			// set its permissions, so a failure here is not yet final.
			dev, err := l.claim(info)
			if err == nil {
				return dev, info, nil
			}
			failure = err
		}
	}
	return nil, old, failure
}

// loadBitstream configures the FPGA unless it holds the user's file already.
func (l loader) loadBitstream(ctx context.Context, dev usb.Device) error {
	f := fx2{dev: dev}
	if f.readHash(slotBitstream) == l.bitstream.hash {
		return nil
	}
	l.log.Info("loading the AID's bitstream", "file", l.bitstream.path)
	f.writeHash(slotBitstream, hash{}) // A failed load would leave the old hash.
	f.out(reqLED, 1, busyLED)
	f.out(reqMasterReset, 1, 0)
	if f.err != nil {
		return fmt.Errorf("its firmware is not working: %w", f.err)
	}
	if f.out(reqFPGALoad, 0, loadBegin); errors.Is(f.err, usb.ErrTimeout) {
		return fmt.Errorf("its FPGA did not get ready for a bitstream; check the board's power: %w", f.err)
	}
	for chunk := range slices.Chunk(l.bitstream.content, maxControlBytes) {
		if err := ctx.Err(); err != nil {
			return err
		}
		f.out(reqFPGALoad, 0, loadData, chunk...)
	}
	if f.err != nil {
		return fmt.Errorf("load bitstream: %w", f.err)
	}
	if f.out(reqFPGALoad, 0, loadEnd); errors.Is(f.err, usb.ErrStall) {
		return fmt.Errorf("its FPGA rejected %s, which is damaged, cut short or made for another chip. "+
			"The AID needs an EP1C6 bitstream; the USRP1's has the same name but is for an EP1C12, which a real USRP1 needs (%w)", l.bitstream.path, f.err)
	}
	f.out(reqMasterReset, 0, 0)
	f.out(reqTXEnable, 0, 0)
	f.out(reqRXEnable, 0, 0)
	f.out(reqTXReset, 1, 0)
	f.out(reqRXReset, 1, 0)
	f.out(reqTXReset, 0, 0)
	f.out(reqRXReset, 0, 0)
	for r := range fpga.Register(fpga.StandardRegisters) {
		if r != fpga.RegMasterControl {
			f.writeRegister(r, 0)
		}
	}
	f.out(reqLED, 0, busyLED)
	f.writeHash(slotBitstream, l.bitstream.hash) // Last, so that it vouches for all of the above.
	if f.err != nil {
		return fmt.Errorf("load bitstream: %w", f.err)
	}
	return nil
}
