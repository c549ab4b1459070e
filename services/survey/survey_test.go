package survey

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"
)

func TestListsAsSpreadsheetsSaveThem(t *testing.T) {
	utf16 := "\xff\xfe"
	for _, c := range "Name\tFrequency\r\nTaxis\t154.9125\r\nPager\t153.025\r\n" {
		utf16 += string(c) + "\x00"
	}
	for _, text := range []string{
		"154.9125,Taxis\n153.025,Pager",
		"154.9125,25,Taxis\n153.025,30,Pager",
		"Taxis,154912500\rPager,1.53025E+08\r",
		"\ufeffName,Frequency (MHz),Level (dBm)\r\nTaxis,154.9125,-20\r\n,,\r\nPager,153.025,\r\n",
		"sep=;\nSite survey;;\nFr\xe9quence;Station;Level dB\xb5V\n154,9125;Taxis;93\n153,025;Pager;80,5\n",
		"154,9125;Taxis\n153,025;Pager\n",
		"# licences\nid,licensee,freq_khz\n1,Taxis,\"154,912.5\"\n2,Pager,\"153,025\"\n",
		"\"154,912,500 Hz\",Taxis,25 W\n153025 kHz,\" Pager\n\",−30 dBm\n",
		"#,Name,Frequency,\n1,Taxis,154.9125,a note\n2,Pager,153.025\nTotal,,307.9375\n",
		"Name|Frequency (M Hz)\nTaxis|154.9125\nPager|153.025\n",
		utf16,
	} {
		list, err := ParseList([]byte(text))
		if got := fmt.Sprint(list); err != nil || got != "[154.9125 MHz (Taxis) 153.025 MHz (Pager)]" {
			t.Errorf("%q gave %s, %v", text, got, err)
		}
	}
	if list, err := ParseList([]byte("154,9125\n153,025\n")); err != nil || fmt.Sprint(list) != "[154.9125 MHz 153.025 MHz]" {
		t.Errorf("one column of decimal commas gave %v, %v", list, err)
	}
	if list, err := ParseList([]byte("154.9125,25")); err != nil || fmt.Sprint(list) != "[154.9125 MHz]" {
		t.Errorf("a frequency and a level gave %v, %v", list, err)
	}
	if list, err := ParseList([]byte("154.9,Port\x92s\n153,Hôpital")); err != nil || fmt.Sprint(list) != "[154.9 MHz (Port’s) 153 MHz (Hôpital)]" {
		t.Errorf("a mixture of Windows-1252 and UTF-8 gave %v, %v", list, err)
	}
	list, err := ParseList([]byte("MHz,level (dBµV),bandwidth\n100,83,200\n101,1 W,12.5 kHz"))
	if err != nil || *list[0].Level != -30 || list[0].Width != 200e3 || *list[1].Level != 30 || list[1].Width != 12.5e3 {
		t.Errorf("got %+v, %v", list, err)
	}
}

func TestBadLists(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "no transmitters",
		"PK\x03\x04":                         "workbook",
		"a\x00b":                             "not text",
		"154.9,a\nsoon,b":                    `line 2: "soon" is not a frequency`,
		"154.9,a\n-3,b":                      "line 2",
		"freq,level\n154.9,loud":             `line 2: "loud" is not a level`,
		"freq,name\n154,9125,a":              "3 cells under a header of 2",
		"154.9,a\n153,\"b":                   "line 2",
		"154.9,\"a\n153,b\"\n":               "line 1: a quote",
		strings.Repeat("x\n", 30):            "and 20 more",
		strings.Repeat("150\n", 501):         "more than 500",
		strings.Repeat("\n", MaxListBytes+1): "larger than 1 MiB",
	} {
		if _, err := ParseList([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %s", text, err, want)
		}
	}
}

func checkList(t *testing.T, data []byte) {
	list, err := ParseList(data)
	if len(list) == 0 && err == nil || len(list) > MaxTransmitters {
		t.Fatalf("%q gave %d transmitters", data, len(list))
	}
	for _, each := range list {
		if !(each.Frequency >= lowestFrequency && each.Frequency <= highestFrequency) || strings.ContainsFunc(each.Name, unicode.IsControl) || math.IsNaN(levelOr(each, 0)) {
			t.Fatalf("%q gave %+v", data, each)
		}
	}
}

func FuzzParseList(f *testing.F) {
	f.Add([]byte("name;MHz;level\n\"a\x1b\";154,9125;3 W\n"))
	f.Fuzz(checkList)
}

func TestJumbledLists(t *testing.T) {
	parts := []string{"154.9", "1e999", "0", "-1", ",", ";", "\t", "\n", "\n", `"`, "freq", "level", "width", " W", "kHz", "\x1b[", "\xff\xfe"}
	random := rand.New(rand.NewPCG(9, 9))
	for range 2000 {
		var data []byte
		for range random.IntN(20) {
			data = append(data, parts[random.IntN(len(parts))]...)
		}
		checkList(t, data)
	}
}

func at(megahertz ...float64) (list []Transmitter) {
	for _, f := range megahertz {
		list = append(list, Transmitter{Frequency: math.Round(f * 1e6)})
	}
	return list
}

func TestProducts(t *testing.T) {
	for want, list := range map[string][]Transmitter{
		"16 two-signal true 2 × 154.9125 − 153.025 = 156.8 MHz":       at(153.025, 154.9125, 154.9125, 162.55, 156.8),
		"16 two-signal true 2 × 80.4 − 4 = 156.8 MHz":                 at(80.4, 4),
		"16 two-signal true 456.8 − 2 × 150 = 156.8 MHz":              at(150, 456.8),
		"16 two-signal false 2 × 155 − 153.18 = 156.82 MHz":           at(155, 153.18),
		"70 three-signal true 160 + 150 − 153.475 = 156.525 MHz":      at(150, 160, 153.475),
		"70 fifth-order true 3 × 154.525 − 2 × 153.525 = 156.525 MHz": at(154.525, 153.525),
		"": at(155, 153.17, 156.525, 156.25),
	} {
		var got []string
		for _, p := range Find(list).Products {
			got = append(got, fmt.Sprint(p.Channel, " ", p.Kind, " ", p.Direct, " ", p.Formula()))
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	wide := at(107.9, 58.9) // 100 kHz off
	if wide[0].Width = 200e3; len(Find(wide).Products) != 1 || len(Find(at(107.9, 58.9)).Products) != 0 {
		t.Error("a broadcast's width is not allowed for")
	}
}

func TestRanking(t *testing.T) {
	list, _ := ParseList([]byte("150,0\n160,0\n153.2,0\n154.8,0\n153.8,0\n152.4,-50\n148,-50\n154.9125,-20\n153.025,-20"))
	products := Find(list).Products
	kinds := []Kind{}
	for _, p := range products {
		if p.Channel == "16" && p.Direct {
			kinds = append(kinds, p.Kind)
		}
	}
	if products[0].Offenders() != "154.9125 MHz and 153.025 MHz" || !slices.Equal(slices.Compact(kinds), []Kind{TwoSignal, ThreeSignal, FifthOrder}) {
		t.Errorf("got %v", products)
	}
	var crowd []float64
	for i := range MaxTransmitters {
		crowd = append(crowd, 150+0.025*float64(i))
	}
	if found := Find(at(crowd...)); len(found.Products) != 2*maxProducts || found.Omitted == 0 || found.Products[0].Kind != TwoSignal {
		t.Errorf("a crowd gave %d, less %d", len(found.Products), found.Omitted)
	}
}

func TestCaptureOfTheReportsPair(t *testing.T) {
	a := newAir(2.4e6, 154e6, 0, station{frequency: 154.9125e6, level: -8}, station{153.025e6, -20, between(0.1, 0.127), nil}, station{frequency: 154.3e6, level: -60})
	scanner, err := NewScanner(a.rate, a.center)
	if err != nil {
		t.Fatal(err)
	}
	for a.seconds() < 0.3 {
		scanner.Process(a.read(7777))
	}
	heard := scanner.Transmitters()
	if len(heard) != 2 || math.Abs(*heard[1].Level+20) > 0.5 || heard[0].Duty != 1 || heard[1].Duty > 0.2 || scanner.Clipping() != 0 {
		t.Fatalf("heard %v", heard)
	}
	products := Find(Merge([]Transmitter{{Name: "Pager", Frequency: 153.025e6}}, heard)).Products
	if len(products) != 1 || !strings.HasPrefix(products[0].String(), "channel 16: 154.9125 MHz and 153.025 MHz (Pager)") {
		t.Errorf("got %v", products)
	}
	if _, err := NewScanner(2.4e6, 0); err == nil {
		t.Error("a capture with no centre was taken")
	}
}
