package coast

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"slices"
	"strings"
	"time"

	"masthead/services/alert"
	"masthead/services/dsc/mmsi"
	"masthead/services/dsc/modem"
	"masthead/services/transmit"
)

// defaultExpiry is how long a request may wait for its reply. A caller gives up after five minutes.
const defaultExpiry = 270 * time.Second

// Options configures a Station. MMSI and Events are required.
type Options struct {
	// Site is this site's name, for alerts and to know its own calls when MQTT brings them back.
	Site string
	MMSI string
	// Listen is the UDP HOST:PORT for YaDDNet lines, or empty for none.
	Listen string
	// Allow lists the addresses and networks that may send lines. Empty means loopback only.
	Allow []string
	// Channels are the frequencies enabled for replies, in hertz.
	Channels []float64
	// Transmit is the licence holder's consent. Without it SetTransmit cannot turn transmission on.
	Transmit bool
	// AckDelay is the least time from a call to its reply. Zero is no delay.
	AckDelay time.Duration
	// Expiry is the most. Zero means defaultExpiry.
	Expiry time.Duration
	// Level is the audio's peak as a share of full scale. Zero means 0.5.
	Level float64

	// Transmitter may be nil if Transmit is false.
	Transmitter transmit.Sender
	Events      alert.Sink
	// Store may be nil, and then nothing outlasts the Station.
	Store alert.Store
	// Names returns what is known of an MMSI now, without blocking. It may be nil.
	Names func(id string) mmsi.Station
	// Busy says whether a local receiver hears DSC on a frequency in hertz, and whether
	// any is listening there. It must not block, and may be nil.
	Busy func(frequency float64) (busy, known bool)

	// Clock gives the times. Calls from other sites are answered only while it is Trusted.
	Clock alert.Clock
	// after waits on Clock.Elapsed. Nil means time.After.
	after func(time.Duration) <-chan time.Time
	// Uptime names this boot of the machine and gives its age, which dates saved requests
	// when the time of day cannot. It may be nil. See SystemUptime.
	Uptime func() (boot string, age time.Duration)
	// Logger may be nil.
	Logger *slog.Logger
}

// Check finds the faults in the settings that o holds, without opening anything.
func (o Options) Check() error {
	var faults []error
	if err := checkMMSI(o.MMSI); err != nil {
		faults = append(faults, err)
	}
	if o.Listen != "" {
		if _, _, err := net.SplitHostPort(o.Listen); err != nil {
			faults = append(faults, fmt.Errorf("listen: want HOST:PORT: %w", err))
		}
	}
	if _, err := parseSenders(o.Allow); err != nil {
		faults = append(faults, err)
	}
	for _, frequency := range o.Channels {
		if hz := channelOf(frequency); hz != vhfChannel && (hz < 1_605_000 || hz > 27_500_000) {
			faults = append(faults, fmt.Errorf("channel %s: want 1605 to 27500 kHz, or 156525 for VHF channel 70", kHz(frequency)))
		}
	}
	if !(o.Level >= 0 && o.Level <= 1) {
		faults = append(faults, fmt.Errorf("level %v: want 0 to 1", o.Level))
	}
	switch expiry := cmp.Or(o.Expiry, defaultExpiry); {
	case expiry < 0 || expiry > time.Hour:
		faults = append(faults, fmt.Errorf("expiry %v: want up to an hour", expiry))
	case o.AckDelay < 0 || o.AckDelay >= expiry:
		faults = append(faults, fmt.Errorf("ack_delay %v: want less than the %v after which a request expires, and not negative", o.AckDelay, expiry))
	}
	return errors.Join(faults...)
}

func checkMMSI(id string) error {
	if len(id) != 9 || strings.Trim(id, "0123456789") != "" {
		return fmt.Errorf("MMSI %.20q: want nine digits", id)
	}
	return nil
}

// channel is a frequency in hertz, to the 100 Hz that a YaDDNet line gives.
type channel int

const vhfChannel = channel(modem.VHFFrequency)

// channelOf returns 0 for what is no radio frequency.
func channelOf(frequency float64) channel {
	if !(frequency > 0 && frequency < 1e9) {
		return 0
	}
	return channel(math.Round(frequency/100)) * 100
}

func kHz(frequency float64) string { return fmt.Sprintf("%.1f kHz", frequency/1000) }

// permitted lists, in order, the channels that an administrator may enable.
func (o Options) permitted() []channel {
	channels := []channel{vhfChannel}
	for _, frequency := range slices.Concat(modem.HFFrequencies(), o.Channels) {
		channels = append(channels, channelOf(frequency))
	}
	slices.Sort(channels)
	return slices.Compact(channels)
}
