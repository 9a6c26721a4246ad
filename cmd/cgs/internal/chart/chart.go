// Package chart draws the plots of the command line, as SVG or PNG.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/cgs-go/cgs/internal/atomicfile"
)

const (
	width  = 7 * vg.Inch
	height = 5.5 * vg.Inch
)

// These can be told apart with any common kind of colour blindness.
var (
	blue   = color.RGBA{0x00, 0x72, 0xb2, 0xff}
	orange = color.RGBA{0xd5, 0x5e, 0x00, 0xff}
	grey   = color.Gray{0x70}
)

// CheckPath reports a path whose ending is not that of a format drawn here.
func CheckPath(path string) error {
	_, err := canvasFor(path)
	return err
}

func canvasFor(path string) (func() vg.CanvasWriterTo, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".svg":
		return func() vg.CanvasWriterTo { return vgsvg.New(width, height) }, nil
	case ".png":
		return func() vg.CanvasWriterTo {
			return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}
		}, nil
	}
	return nil, fmt.Errorf("cannot draw %s: a plot's name must end in .svg or .png", path)
}

// save draws two panels, one above the other, over the same horizontal range.
func save(path string, top, bottom *plot.Plot) error {
	newCanvas, err := canvasFor(path)
	if err != nil {
		return err
	}
	top.X.Min, top.X.Max = min(top.X.Min, bottom.X.Min), max(top.X.Max, bottom.X.Max)
	bottom.X.Min, bottom.X.Max = top.X.Min, top.X.Max
	for _, axis := range []*plot.Axis{&top.X, &top.Y, &bottom.X, &bottom.Y} {
		pad(axis)
	}
	canvas := newCanvas()
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	const margin = 10
	tiles := draw.Tiles{Rows: 2, Cols: 1, PadY: margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: 2 * margin}
	areas := plot.Align([][]*plot.Plot{{top}, {bottom}}, tiles, page)
	top.Draw(areas[0][0])
	bottom.Draw(areas[1][0])
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
}

func newPanel(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(linearTicks), plot.TickerFunc(linearTicks)
	for _, style := range []*draw.TextStyle{
		&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label,
	} {
		style.Font.Variant = "Sans"
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xe4}, color.Gray{0xe4}
	p.Add(grid)
	return p
}

// addLine draws those of the points that the panel's scales can show, with a mark
// on each if they are few.
func addLine(p *plot.Plot, points plotter.XYs, c color.Color) {
	line := &plotter.Line{LineStyle: draw.LineStyle{Color: c, Width: 1.5}}
	for _, point := range points {
		if shows(&p.X, point.X) && shows(&p.Y, point.Y) {
			line.XYs = append(line.XYs, point)
		}
	}
	if len(line.XYs) > 0 {
		p.Add(line)
	}
	if n := len(line.XYs); n > 0 && n <= 60 {
		p.Add(&plotter.Scatter{XYs: line.XYs, GlyphStyle: draw.GlyphStyle{Color: c, Radius: 2, Shape: draw.CircleGlyph{}}})
	}
}

func logarithmic(axis *plot.Axis) {
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
}

func isLogarithmic(axis *plot.Axis) bool { return axis.Scale == plot.LogScale{} }

func shows(axis *plot.Axis, value float64) bool {
	return math.Abs(value) < 1e300 && (value > 1e-300 || !isLogarithmic(axis))
}

// pad widens a range a little, and gives some width to one that has none.
func pad(axis *plot.Axis) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	if isLogarithmic(axis) {
		factor := max(math.Exp(0.03*(math.Log(axis.Max)-math.Log(axis.Min))), 1+1e-6)
		axis.Min, axis.Max = max(axis.Min/factor, 1e-301), min(axis.Max*factor, 1e301)
		return
	}
	margin := max(0.03*(axis.Max-axis.Min), 1e-6*math.Abs(axis.Max))
	if margin < 1e-300 {
		margin = 1
	}
	axis.Min, axis.Max = axis.Min-margin, axis.Max+margin
}

// linearTicks marks about five round numbers.
func linearTicks(low, high float64) (ticks []plot.Tick) {
	rough := (high - low) / 6
	unit := math.Pow(10, math.Floor(math.Log10(rough)))
	step := 10 * unit
	for _, multiple := range []float64{5, 2, 1} {
		if multiple*unit >= rough {
			step = multiple * unit
		}
	}
	for i := math.Ceil(low / step); i*step <= high; i++ {
		ticks = append(ticks, tick(i*step+0)) // adding 0 turns −0 into 0
	}
	return ticks
}

// logTicks marks powers of ten, and more or fewer where the range is short or long.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high) - math.Log10(low)
	multiples := []float64{1}
	if decades < 1 {
		return linearTicks(low, high)
	} else if decades < 2.5 {
		multiples = []float64{1, 2, 5}
	}
	stride := math.Ceil(decades / 8)
	for power := stride * math.Floor(math.Log10(low)/stride); power <= math.Log10(high); power += stride {
		for _, multiple := range multiples {
			if value := multiple * math.Pow(10, power); low <= value && value <= high {
				ticks = append(ticks, tick(value))
			}
		}
	}
	return ticks
}

func tick(value float64) plot.Tick {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 12, 64), 64)
	return plot.Tick{Value: value, Label: fmt.Sprint(rounded)}
}
