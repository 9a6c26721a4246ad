package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Paths is the coefficients of a model, and the number that are not zero, against its parameter.
type Paths struct {
	Title     string
	Parameter string // the label of the horizontal axis
	// Values are the parameter's. Nonzeros and each line's Heights have an element for each.
	Values   []float64
	Nonzeros []int
	// Lines go from the most important on. Only the first few are coloured and named.
	Lines  []Line
	Chosen float64
}

// Line is the path of one coefficient.
type Line struct {
	Name    string
	Heights []float64
}

// palette is that of Okabe and Ito, without its yellow, which is faint on white.
var palette = []color.Color{
	blue, orange, color.RGBA{0x00, 0x9e, 0x73, 0xff}, color.RGBA{0xcc, 0x79, 0xa7, 0xff},
	color.RGBA{0xe6, 0x9f, 0x00, 0xff}, color.RGBA{0x56, 0xb4, 0xe9, 0xff}, color.Black,
}

// Save draws the paths, with a line at the chosen value.
func (p *Paths) Save(path string) error {
	top, bottom := newPanel("", "coefficient × deviation"), newPanel(p.Parameter, "nonzeros")
	top.Title.Text = p.Title
	for _, panel := range []*plot.Plot{top, bottom} {
		logarithmic(&panel.X)
		if shows(&panel.X, p.Chosen) {
			panel.Add(marker(p.Chosen))
		}
	}
	// The legend stands in the lower panel's corner that the rising count leaves empty.
	legend := &bottom.Legend
	legend.Top, legend.Left = true, len(p.Values) > 1 && p.Values[0] < p.Values[1]
	legend.TextStyle.Font.Variant, legend.TextStyle.Font.Size = "Sans", 9
	for k, line := range p.Lines {
		if k >= len(palette) {
			addLine(top, p.points(line.Heights), color.Gray{0xc0})
		}
	}
	for k, line := range p.Lines[:min(len(p.Lines), len(palette))] {
		addLine(top, p.points(line.Heights), palette[k])
		legend.Add(line.Name, &plotter.Line{LineStyle: draw.LineStyle{Color: palette[k], Width: 1.5}})
	}
	counts := make([]float64, len(p.Nonzeros))
	for k, count := range p.Nonzeros {
		counts[k] = float64(count)
	}
	addLine(bottom, p.points(counts), grey)
	return save(path, top, bottom)
}

func (p *Paths) points(heights []float64) plotter.XYs {
	points := make(plotter.XYs, len(heights))
	for k, height := range heights {
		points[k] = plotter.XY{X: p.Values[k], Y: height}
	}
	return points
}
