package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"regexp"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// ink is 0xRRGGBB. These stay apart for colour-blind readers.
type ink uint32

const (
	inkBlue   ink = 0x0072b2 // Masthead's
	inkRed    ink = 0xd55e00
	inkOrange ink = 0xe69f00
	inkGreen  ink = 0x009e73
	inkPurple ink = 0xcc79a7
	inkGrey   ink = 0x888888
	inkBlack  ink = 0x000000
)

func (i ink) RGBA() (r, g, b, a uint32) {
	return color.RGBA{uint8(i >> 16), uint8(i >> 8), uint8(i), 255}.RGBA()
}

// chart is a plot of percentages against decibels.
type chart struct {
	file, title, x, y string
	from, to, step    float64 // of the x axis
	// floor, if set, is the foot of a logarithmic y axis.
	floor  float64
	curves []chartCurve
}

type chartCurve struct {
	name   string
	ink    ink
	shape  draw.GlyphDrawer
	dashed bool
	points []chartPoint
}

type chartPoint struct {
	x, percent float64
	// bound says that the truth lies somewhere below. The line breaks at such a point.
	bound bool
}

// lossPoint gives no loss as the rate that it rules out with 95 % confidence.
func lossPoint(x float64, lost, of int) chartPoint {
	if lost == 0 {
		return chartPoint{x, 100 * (1 - math.Pow(0.05, 1/float64(of))), true}
	}
	return chartPoint{x, 100 * float64(lost) / float64(of), false}
}

// plot writes a chart to the folder for plots, and says so under the table.
func (b *bench) plot(t *table, c chart) error {
	if b.plots == "" {
		t.note("Give -plots a folder for the plot.")
		return nil
	}
	svg, err := c.svg()
	if err != nil {
		return fmt.Errorf("drawing %s: %w", c.file, err)
	}
	if err := os.MkdirAll(b.plots, 0o755); err != nil {
		return err
	}
	path := filepath.Join(b.plots, c.file)
	t.note("The plot is " + path)
	return os.WriteFile(path, svg, 0o644)
}

// svg puts the legend under the axes, where it can hide no curve.
func (c chart) svg() ([]byte, error) {
	const width, height, margin, legendRow = 20 * vg.Centimeter, 11 * vg.Centimeter, 8, 15
	p := c.axes()
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.ThumbnailWidth, legend.XOffs, legend.Padding = true, true, 36, 44, 3
	rows, anyBound := len(c.curves), false
	for _, curve := range c.curves {
		style := draw.LineStyle{Color: curve.ink, Width: 1.3}
		if curve.dashed {
			style.Width, style.Dashes = 1, []vg.Length{4, 3}
		}
		line := &plotter.Line{LineStyle: style}
		marks := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: curve.ink, Radius: 2.8, Shape: curve.shape}}
		bounds := boundMarks(curve.ink)
		p.Add(line, marks, bounds)
		for i, point := range curve.points {
			if point.bound && i > 0 && curve.points[i-1].bound {
				continue // it would only hide other curves' bounds
			}
			xy := plotter.XY{X: point.x, Y: point.percent}
			if point.bound {
				bounds.XYs, anyBound = append(bounds.XYs, xy), true
				line = &plotter.Line{LineStyle: style}
				p.Add(line)
			} else {
				line.XYs, marks.XYs = append(line.XYs, xy), append(marks.XYs, xy)
			}
		}
		if len(curve.points) == 1 {
			legend.Add(curve.name, marks)
		} else {
			legend.Add(curve.name, line, marks)
		}
	}
	if anyBound {
		legend.Add("Upper bound: no loss seen (95 % confidence), or the paper's own. Only the first of a run is drawn", boundMarks(inkBlack))
		rows++
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = c.from, c.to, c.floor, 100

	below := vg.Length(rows*legendRow + margin)
	canvas := vgsvg.New(width, height+below)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	p.Draw(draw.Crop(page, margin, -margin, below+margin, -margin))
	legend.Draw(draw.Crop(page, margin, 0, 0, -height))
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	// A reader may not have the font that the text was laid out in, but has one of the same widths.
	return regexp.MustCompile(`font-family:[^"]*?font-size`).ReplaceAll(out.Bytes(), []byte("font-family:Liberation Serif,Times,serif;font-size")), err
}

func (c chart) axes() *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.Padding, p.X.Label.Text, p.Y.Label.Text = c.title, 6, c.x, c.y
	var across, up plot.ConstantTicks
	for x := math.Ceil(c.from/c.step) * c.step; x <= c.to; x += c.step {
		across = append(across, plot.Tick{Value: x, Label: fmt.Sprint(x)})
	}
	if c.floor > 0 {
		p.Y.Scale = plot.LogScale{}
		for power := 2; math.Pow10(power) >= c.floor; power-- {
			up = append(up, plot.Tick{Value: math.Pow10(power), Label: fmt.Sprint(math.Pow10(power))})
		}
	} else {
		for y := 0.0; y <= 100; y += 20 {
			up = append(up, plot.Tick{Value: y, Label: fmt.Sprint(y)})
		}
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = across, up
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	return p
}

func boundMarks(colour ink) *plotter.Scatter {
	return &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 3, Shape: downArrow{}}}
}

// downArrow hangs from a bar at the point.
type downArrow struct{}

func (downArrow) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	r := style.Radius
	by := func(x, y vg.Length) vg.Point { return at.Add(vg.Point{X: x * r, Y: y * r}) }
	c.StrokeLines(draw.LineStyle{Color: style.Color, Width: 1},
		[]vg.Point{by(-1, 0), by(1, 0)}, []vg.Point{at, by(0, -2.6)}, []vg.Point{by(-0.8, -1.5), by(0, -2.6), by(0.8, -1.5)})
}
