package byteblaster

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"masthead/firmware/testenv"
	"masthead/services/fanout"
	"masthead/services/fanout/fanouttest"
	"masthead/services/goes/emwin"
)

const (
	email    = "station@example.org"
	realFeed = "goes/byteblaster/tcp_2026-03-03_0"
)

func inverted(s string) []byte {
	b := []byte(s)
	for i := range b {
		b[i] = ^b[i]
	}
	return b
}

func receiveAll(t *testing.T, stream []byte) (packets []byte) {
	t.Helper()
	addr := fanouttest.Mock(t, stream, true)
	if err := Receive(t.Context(), addr, email, 0, func(p []byte) { packets = append(packets, p...) }); !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return packets
}

func TestRealFeed(t *testing.T) {
	var expected struct {
		Stats struct {
			Packets int `json:"packets_ok"`
		}
		Files []struct {
			Name string
			Sum  string `json:"sha256_padded"`
		} `json:"complete_files"`
	}
	if err := json.Unmarshal(testenv.ReadShared(t, realFeed+".expected.json"), &expected); err != nil {
		t.Fatal(err)
	}
	packets := receiveAll(t, testenv.ReadShared(t, realFeed+".bin"))
	var got, want []string
	_, _ = emwin.NewQBTReader(func(f emwin.QBTFile) {
		got = append(got, fmt.Sprintf("%s %x", f.Name, sha256.Sum256(f.Data)))
	}).Write(packets)
	for _, f := range expected.Files {
		want = append(want, f.Name+" "+f.Sum)
	}
	if len(packets) != expected.Stats.Packets*emwin.QBTPacketSize || len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("%d bytes of packets gave\n%q, want\n%q", len(packets), got, want)
	}
}

func TestServerRelaysRealFeedInBothVersions(t *testing.T) {
	feed := testenv.ReadShared(t, realFeed+".bin")
	packets := receiveAll(t, feed)
	server, err := Listen("127.0.0.1:0", fanout.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = server.Close() }()
	var conns []net.Conn
	for _, login := range []string{loginPrefix + email + "|V1", loginPrefix + email + "|V2", "GET / HTTP/1.1\r\n"} {
		conn, err := net.Dial("tcp", server.Addr())
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = conn.Close() }()
		_ = conn.SetDeadline(time.Now().Add(time.Minute))
		_, _ = conn.Write(inverted(login))
		conns = append(conns, conn)
	}
	fanouttest.Await(t, "two logins and a refusal", func() bool { return server.Stats().Clients == 2 && server.Stats().Refused == 1 })
	for packet := range slices.Chunk(packets, emwin.QBTPacketSize) {
		server.Send(packet)
	}
	v1 := make([]byte, len(packets))
	if _, err := io.ReadFull(conns[0], v1); err != nil || !bytes.Equal(v1, inverted(string(packets))) {
		t.Errorf("version 1 is not the inverted stream: %v", err)
	}
	var wire, v2 bytes.Buffer
	_ = readPackets(io.TeeReader(conns[1], &wire), func(p []byte) {
		if v2.Write(p); v2.Len() == len(packets) {
			_ = conns[1].Close()
		}
	})
	if !bytes.Equal(v2.Bytes(), packets) || wire.Len() >= len(packets)-20_000 {
		t.Errorf("version 2 took %d bytes and gave %d of %d", wire.Len(), v2.Len(), len(packets))
	}
	// The first header matches the real server's, but for the digits of its length.
	digits := bytes.Index(feed, inverted("/DL")) + 3
	if ours := wire.Bytes(); !bytes.Equal(ours[:digits], feed[:digits]) || !bytes.Equal(ours[digits+4:86], feed[digits+4:86]) {
		t.Errorf("the header is %q", inverted(string(ours[:86])))
	}
}

func samplePackets(t testing.TB) []byte {
	packets, err := emwin.AppendQBT(nil, emwin.QBTFile{Name: "TOROAXNE.TXT", Data: bytes.Repeat([]byte("text "), 500)})
	if err != nil {
		t.Fatal(err)
	}
	return packets
}

func TestServerListAndCutPacketArePassedOver(t *testing.T) {
	other, packets := fanouttest.Listen(t), samplePackets(t)
	list := fmt.Sprintf("\x00\x00\x00\x00\x00\x00/ServerList/%s|\\ServerList\\\x00", other.Addr())
	if got := receiveAll(t, inverted(list+string(packets)+list+string(packets[:700]))); !bytes.Equal(got, packets) {
		t.Errorf("got %d bytes, want %d", len(got), len(packets))
	}
	_ = other.(*net.TCPListener).SetDeadline(time.Now().Add(50 * time.Millisecond))
	if _, err := other.Accept(); err == nil {
		t.Error("the server list was followed")
	}
}

func TestLoginIsRepeatedUntilCancelled(t *testing.T) {
	ours, theirs := net.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	again, done := make(chan time.Time, 1), make(chan error)
	go func() { done <- session(ctx, ours, email, again, time.Hour, nil) }()
	want := inverted("ByteBlast Client|NM-station@example.org|V2")
	for range 3 {
		got := make([]byte, len(want))
		if _, err := io.ReadFull(theirs, got); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("login %q: %v", got, err)
		}
		again <- time.Time{}
	}
	cancel()
	if err := <-done; !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("cancelling gave %v", err)
	}
}

func TestReceiveNamesTheCause(t *testing.T) {
	noise := make([]byte, maxNoise+1)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(noise)
	for _, c := range []struct {
		stream      []byte
		email, want string
	}{
		{nil, email, "before any packet"},
		{noise, email, "without a valid packet"},
		{nil, "", "needs an email address"},
		{nil, "a@example.org|V1", "needs an email address"},
	} {
		addr := fanouttest.Mock(t, c.stream, true)
		if err := Receive(t.Context(), addr, c.email, 0, nil); !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	addr := fanouttest.Mock(t, nil, false)
	if err := Receive(t.Context(), addr, email, 50*time.Millisecond, nil); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("a stall gave %v", err)
	}
	if err := Receive(t.Context(), "", email, 0, nil); !strings.Contains(err.Error(), "HOST:PORT") {
		t.Errorf("no address gave %v", err)
	}
}

func FuzzLogin(f *testing.F) {
	for _, rest := range []string{"", email + "|V1", email + "|V2", "|V9", strings.Repeat("x", maxLoginSize) + "|V2"} {
		f.Add(loginPrefix + rest)
	}
	f.Fuzz(func(t *testing.T, login string) {
		whole, err := readLogin(bytes.NewReader(inverted(login)))
		trickled, _ := readLogin(iotest.OneByteReader(bytes.NewReader(inverted(login))))
		head := login[:min(len(login), maxLoginSize-1)]
		valid := strings.HasPrefix(login, loginPrefix) && strings.Contains(head[:min(len(head), len(login)-1)], "|V")
		if whole != trickled || valid != (err == nil) {
			t.Errorf("version %d, or %d byte by byte: %v", whole, trickled, err)
		}
	})
}

func FuzzReadPackets(f *testing.F) {
	f.Add(string(samplePackets(f)))
	f.Fuzz(func(t *testing.T, stream string) {
		_ = readPackets(bytes.NewReader(inverted(stream)), func(p []byte) {
			if len(p) != emwin.QBTPacketSize || string(p[padSize:][:3]) != "/PF" {
				t.Errorf("not a packet: %.90q", p)
			}
		})
	})
}
