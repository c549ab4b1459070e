package rtpiq

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"
	"time"
)

// datagram has ten pairs at 25 kS/s and 156.525 MHz, each holding its own timestamp.
func datagram(ssrc, timestamp uint32) []byte {
	be := binary.BigEndian
	extension, _ := hex.DecodeString("bede0005" + "100100" + "2f" + "40d86a0000000000" + "41a2a8c390000000")
	b := append(be.AppendUint32(be.AppendUint32([]byte{0x90, 97, 0, 0}, timestamp), ssrc), extension...)
	for i := range uint32(10) {
		b = be.AppendUint16(be.AppendUint16(b, uint16(timestamp+i)), uint16(ssrc))
	}
	return b
}

// bench gives a sorter packets on a clock of its own.
type bench struct {
	*sorter
	now time.Time
	out []int16
}

func (b *bench) give(data []byte) {
	p := packet{at: b.now}
	if p.parse(data) != nil {
		return
	}
	if b.sorter == nil {
		b.sorter = newSorter(&p)
	} else {
		b.push(&p)
	}
	b.wait(1)
}

func (b *bench) wait(milliseconds int) {
	for range milliseconds {
		b.now = b.now.Add(time.Millisecond)
		b.takeOver(b.now)
		var dst [7]int16
		for n := 1; n > 0; b.out = append(b.out, dst[:n]...) {
			n = b.pull(dst[:], b.now)
		}
	}
}

func TestLossReorderingAndASecondSender(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var b bench
	var want []int16
	var sent [][]byte
	var lost uint64
	for i := range uint32(2000) {
		timestamp := 10*i - 5000 // It wraps.
		keep := i == 0 || i == 1999 || random.IntN(20) > 0
		for k := range uint32(10) {
			if keep {
				want = append(want, int16(timestamp+k), 1)
			} else {
				want, lost = append(want, 0, 0), lost+1
			}
		}
		if keep {
			sent = append(sent, datagram(1, timestamp), datagram(1, timestamp), datagram(2, timestamp))
		}
	}
	for run := range slices.Chunk(sent[1:], 24) {
		random.Shuffle(len(run), func(i, j int) { run[i], run[j] = run[j], run[i] })
	}
	for _, data := range sent {
		b.give(data)
	}
	b.wait(300)
	n := uint64(len(sent) / 3)
	if c := b.counts; !slices.Equal(b.out, want) || c.filled != lost || c.late != n || c.Foreign != n || c.restarts != 0 {
		t.Errorf("%d values of %d, %d samples lost: %+v", len(b.out), len(want), lost, c)
	}
}

func TestRestartLosesNothing(t *testing.T) {
	for name, ssrc := range map[string]uint32{"new source": 2, "long outage": 1} {
		var b bench
		b.give(datagram(1, 0))
		b.give(datagram(9, 77)) // a stray
		for i := range uint32(150) {
			b.give(datagram(ssrc, 1<<20+10*i))
			b.wait(9)
		}
		if len(b.out) != 151*20 || b.out[21] != int16(ssrc) || b.counts.restarts != 1 || b.counts.filled != 0 {
			t.Errorf("%s: %d values, %+v", name, len(b.out), b.counts)
		}
	}
}

func FuzzPackets(f *testing.F) {
	f.Add(datagram(1, 10), datagram(1, 15))
	f.Add(datagram(1, 40000), datagram(2, 5)[:30])
	f.Fuzz(func(t *testing.T, first, second []byte) {
		var b bench
		for _, data := range [][]byte{datagram(1, 0), first, second} {
			b.give(data)
		}
		b.wait(1200)
		if len(b.out)%2 != 0 || len(b.held) != 0 || len(b.out) > 4*maxGapSeconds*maxRate+3*maxDatagram {
			t.Errorf("%d values, %d packets held", len(b.out), len(b.held))
		}
	})
}

func TestDamagedPackets(t *testing.T) {
	var p packet
	if err := p.parse(datagram(1, 0)); err != nil || p.info.Rate != 25e3 || p.info.Center != 156.525e6 || p.pairs != 10 {
		t.Fatal(p.info, err)
	}
	for at, want := range map[int]error{0: errNotRTP, 12: errNotIQ, 14: errNotRTP, 17: errVersion, 20: errLimits, 28: errLimits} {
		data := datagram(1, 0)
		data[at] = 0xFF
		if err := p.parse(data); !errors.Is(err, want) {
			t.Errorf("byte %d: %v", at, err)
		}
	}
	random := rand.New(rand.NewPCG(3, 4))
	for range 20000 {
		data := datagram(1, 0)[:1+random.IntN(76)]
		data[random.IntN(len(data))] = byte(random.Uint32())
		if p.parse(data) == nil && (p.pairs < 1 || 4*p.pairs > len(data)) {
			t.Fatalf("%x has %d pairs", data, p.pairs)
		}
	}
}

func TestSources(t *testing.T) {
	for source, good := range map[string]bool{
		"rtp://239.255.16.70:21140?interface=eth0&from=192.0.2.1": true, "rtp://127.0.0.1:2": true,
		"rtp://239.1.1.1": false, "rtp://name:5": false, "rtp://[::1]:5": false, "rtp://127.0.0.1:0": false,
		"rtp://127.0.0.1:2?interface=lo": false, "rtp://127.0.0.1:2?form=x": false, "rtp://127.0.0.1:2?from=x": false,
	} {
		if err := Validate(source); (err == nil) != good {
			t.Errorf("%s: %v", source, err)
		}
	}
}

func TestCloseAndCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	free, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &Stream{conn: free.(*net.UDPConn), sorter: &sorter{}}
	go s.Close()
	if _, err := s.Read(make([]int16, 2)); !errors.Is(err, net.ErrClosed) {
		t.Error(err)
	}
	s.Close()
	if _, err := Open(ctx, "rtp://"+free.LocalAddr().String()); !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), "sender is running") {
		t.Error(err)
	}
}
