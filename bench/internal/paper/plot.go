package paper

import (
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/cgs-go/cgs/internal/atomicfile"
)

// styles are those of methods. The colours can be told apart with any common kind
// of colour blindness.
var styles = []draw.LineStyle{
	{Color: color.Gray{0x70}, Width: 1.2},
	{Color: color.RGBA{0x00, 0x9e, 0x73, 0xff}, Width: 1.2, Dashes: []vg.Length{4, 2}},
	{Color: color.RGBA{0xcc, 0x79, 0xa7, 0xff}, Width: 1.2, Dashes: []vg.Length{1.5, 1.5}},
	{Color: color.RGBA{0xd5, 0x5e, 0x00, 0xff}, Width: 1.2},
	{Color: color.RGBA{0x00, 0x72, 0xb2, 0xff}, Width: 2},
}

// decades is the most powers of ten that a panel shows, so that a curve that falls
// to rounding does not flatten the others.
const decades = 12

func newCanvas(path string) (vg.CanvasWriterTo, error) {
	return draw.NewFormattedCanvas(9*vg.Inch, 6.5*vg.Inch, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
}

// savePlot draws log f against time, with a panel for each instance.
func savePlot(path string, descents []descent) error {
	canvas, err := newCanvas(path)
	if err != nil {
		return err
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	const margin = 12
	columns := min(2, len(descents))
	tiles := draw.Tiles{
		Rows: (len(descents) + 1) / 2, Cols: columns,
		PadX: margin, PadY: margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: 2 * margin,
	}
	for i, d := range descents {
		panel(d, i == 0).Draw(tiles.At(page, i%columns, i/columns))
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
}

func panel(d descent, legend bool) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = d.name, "seconds", "log10 f"
	for i, method := range methods {
		line := &plotter.Line{LineStyle: styles[i]}
		curve := d.curves[method]
		for k := 0; k < len(curve)-1; k += 1 + k/100 {
			line.XYs = append(line.XYs, curve[k])
		}
		line.XYs = append(line.XYs, curve[len(curve)-1])
		for k := range line.XYs {
			line.XYs[k].Y = math.Log10(max(line.XYs[k].Y, math.SmallestNonzeroFloat64))
		}
		p.Add(line)
		if legend {
			p.Legend.Add(string(method), line)
		}
	}
	p.Y.Min = max(p.Y.Min, p.Y.Max-decades)
	return p
}
