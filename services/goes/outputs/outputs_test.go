package outputs

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/firmware/testenv"
	"masthead/services/goes/byteblaster"
	"masthead/services/goes/emwin"
	"masthead/services/goes/goesrecv"
	"masthead/services/goes/product"
)

const (
	loopback = "127.0.0.1:0"
	patience = time.Minute
	warning  = "WFUS53 KOAX 221744\nTOROAX\nTORNADO WARNING\n"
)

func open(t *testing.T, opts Options) (*Outputs, *product.Receiver) {
	t.Helper()
	o, err := Open(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = o.Close() })
	receiver := product.NewReceiver(o.Product)
	receiver.OnQBTPacket(o.QBTPacket)
	return o, receiver
}

func awaitClient(t *testing.T, o *Outputs, port string) {
	t.Helper()
	for end := time.Now().Add(patience); o.Stats().Ports[port].Clients == 0; time.Sleep(time.Millisecond) {
		if time.Now().After(end) {
			t.Fatal("no client came to", port)
		}
	}
}

func dial(t *testing.T, o *Outputs, port, hello string) io.Reader {
	t.Helper()
	conn, err := net.Dial("tcp", o.Stats().Ports[port].Addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	_, _ = io.WriteString(conn, hello)
	awaitClient(t, o, port)
	return conn
}

// subscribe runs one of our clients, and returns what it hears as a stream.
func subscribe(t *testing.T, o *Outputs, port string, receive func(context.Context, string, func([]byte)) error) io.Reader {
	r, w := io.Pipe()
	t.Cleanup(func() { _ = r.Close() })
	go func() {
		w.CloseWithError(receive(t.Context(), o.Stats().Ports[port].Addr, func(b []byte) { _, _ = w.Write(b) }))
	}()
	awaitClient(t, o, port)
	return r
}

func qbtClients(t *testing.T, o *Outputs) []io.Reader {
	return []io.Reader{dial(t, o, "qbt", ""), subscribe(t, o, "byteblaster", func(ctx context.Context, addr string, handle func([]byte)) error {
		return byteblaster.Receive(ctx, addr, "station@example.org", 0, handle)
	})}
}

// readFiles reads up to the named file.
func readFiles(t *testing.T, r io.Reader, last string) (names []string, data map[string][]byte) {
	t.Helper()
	data = map[string][]byte{}
	reader := emwin.NewQBTReader(func(f emwin.QBTFile) {
		names, data[f.Name] = append(names, f.Name), bytes.TrimRight(f.Data, "\x00")
	})
	for data[last] == nil {
		if _, err := io.CopyN(reader, r, emwin.QBTPacketSize); err != nil {
			t.Fatalf("after %q: %v", names, err)
		}
	}
	return names, data
}

func picture(size int) product.Product {
	return product.Product{
		Kind: product.Picture, Name: "Z_QATA00KWBC221744_C_KWIN_20211122174438_000001-4-RADALLUS.GIF",
		Data: bytes.Repeat([]byte("GIF8"), size/4), LRIT: []byte{0},
	}
}

func giveWarning(t *testing.T, receiver *product.Receiver) {
	t.Helper()
	file, err := emwin.Build([]byte(warning), emwin.BuildOptions{Time: time.Unix(1637603078, 0), Zip: true})
	if err == nil {
		err = receiver.File(file)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestRealFramesAndTheirQBTGoOutOnce(t *testing.T) {
	frames := testenv.ReadShared(t, "goes/cadu/goes_lrit_2015-04-20.vcdu")
	o, receiver := open(t, Options{VCDUListen: loopback, GoesrecvFrames: loopback, QBTListen: loopback})
	dial(t, o, "qbt", "")
	clients := []io.Reader{dial(t, o, "vcdu", ""), subscribe(t, o, "goesrecv_frames", func(ctx context.Context, addr string, handle func([]byte)) error {
		return goesrecv.Receive(ctx, addr, 0, handle)
	})}
	o.Frame(frames[:891])
	for frame := range slices.Chunk(frames, 892) {
		o.Frame(frame)
		receiver.Frame(frame)
	}
	for i, client := range clients {
		got := make([]byte, len(frames))
		if _, err := io.ReadFull(client, got); err != nil || !bytes.Equal(got, frames) {
			t.Errorf("client %d got other frames: %v", i, err)
		}
	}
	if heard, sent := receiver.Stats().QBT, o.Stats().Ports["qbt"]; heard.Files == 0 || sent.Messages != heard.Packets {
		t.Errorf("heard %+v, sent %+v", heard, sent)
	}
}

func TestTodaysFilesGoOutUnderTheirOldNames(t *testing.T) {
	o, receiver := open(t, Options{QBTListen: loopback, ByteBlasterListen: loopback})
	clients := qbtClients(t, o)
	for _, name := range []string{
		"A_ABPZ20KNHC241719_C_KWIN_20211124171946_642640-2-HEWZ20US", "pH-19137211100-A",
		"20211130160003-atl48per_latest", "A_FOUS53KOAX221744_C_KWIN_20211122174438_489223-3-AFMOAXNE",
	} {
		if err := receiver.File(testenv.ReadShared(t, "goes/lrit/"+name+".lrit")); err != nil {
			t.Fatal(err)
		}
	}
	o.Product(picture(5 << 20))
	o.Product(picture(3000))
	for _, client := range clients {
		names, data := readFiles(t, client, "RADALLUS.GIF")
		if !slices.Equal(names, []string{"HEWZ20US.TXT", "AFMOAXNE.TXT", "RADALLUS.GIF"}) ||
			!bytes.HasPrefix(data["AFMOAXNE.TXT"], []byte("FOUS53 KOAX 221744")) || !bytes.Equal(data["RADALLUS.GIF"], picture(3000).Data) {
			t.Errorf("got %q, with %.30q", names, data["AFMOAXNE.TXT"])
		}
	}
	if got := o.Stats(); got.Files != 3 || got.Unsent != 1 {
		t.Errorf("%+v", got)
	}
}

func TestFileFromFeedAndSatelliteGoesOutOnce(t *testing.T) {
	o, receiver := open(t, Options{QBTListen: loopback})
	client := dial(t, o, "qbt", "")
	packets, _ := emwin.AppendQBT(nil, emwin.QBTFile{Name: "TOROAXNE.TXT", Data: []byte(strings.ReplaceAll(warning, "\n", "\r\r\n"))})
	receiver.QBT(packets)
	giveWarning(t, receiver)
	o.Product(picture(100))
	if names, _ := readFiles(t, client, "RADALLUS.GIF"); !slices.Equal(names, []string{"TOROAXNE.TXT", "RADALLUS.GIF"}) {
		t.Errorf("got %q", names)
	}
}

func TestWarningOvertakesPicture(t *testing.T) {
	o, receiver := open(t, Options{QBTListen: loopback})
	client := dial(t, o, "qbt", "")
	o.Product(picture(4 << 20))
	giveWarning(t, receiver)
	names, data := readFiles(t, client, "RADALLUS.GIF")
	if !slices.Equal(names, []string{"TOROAXXX.TXT", "RADALLUS.GIF"}) || len(data["RADALLUS.GIF"]) != 4<<20 {
		t.Errorf("got %q", names)
	}
}

func TestStatisticsReachTheirPortsAndStatsd(t *testing.T) {
	server, err := net.ListenPacket("udp", loopback)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = server.Close() }()
	now := time.Unix(1e9, 0)
	o, _ := open(t, Options{
		GoesrecvDecoderStats: loopback, GoesrecvDemodulatorStats: loopback,
		Statsd: "udp4://" + server.LocalAddr().String(), now: func() time.Time { return now },
	})
	const hello = "\x00SP\x00\x00\x21\x00\x00"
	clients := []io.Reader{dial(t, o, "goesrecv_decoder_stats", hello), dial(t, o, "goesrecv_demodulator_stats", hello)}
	frame, demodulator := FrameStats{OK: true, ViterbiErrors: 7}, DemodulatorStats{Gain: 2, Frequency: -5, Omega: 2.5}
	o.FrameStats(frame)
	o.DemodulatorStats(demodulator)
	_ = server.SetDeadline(time.Now().Add(patience))
	for i, want := range [][2][]byte{{frame.JSON(now), frame.Statsd()}, {demodulator.JSON(now), demodulator.Statsd()}} {
		if got, err := bufio.NewReader(clients[i]).ReadBytes('\n'); err != nil || !bytes.Equal(got[16:], want[0]) {
			t.Errorf("got %q, %v", got, err)
		}
		got := make([]byte, 1500)
		if n, _, err := server.ReadFrom(got); err != nil || !bytes.Equal(got[:n], want[1]) {
			t.Errorf("statsd got %q, %v", got[:n], err)
		}
	}
}

func TestEverythingOff(t *testing.T) {
	o, receiver := open(t, Options{})
	giveWarning(t, receiver)
	o.Frame(make([]byte, 892))
	o.FrameStats(FrameStats{})
	o.DemodulatorStats(DemodulatorStats{})
	if got := o.Stats(); len(got.Ports) != 0 || got.Statsd != nil || got.Files != 0 {
		t.Errorf("%+v", got)
	}
}

func TestOpenNamesTheFaultyOutput(t *testing.T) {
	first, _ := open(t, Options{QBTListen: loopback})
	for want, opts := range map[string]Options{
		"the vcdu output":        {QBTListen: loopback, VCDUListen: first.Stats().Ports["qbt"].Addr},
		"the byteblaster output": {ByteBlasterListen: "2211"},
		"the statsd output":      {Statsd: "127.0.0.1"},
	} {
		if _, err := Open(opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
