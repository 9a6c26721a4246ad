package paper

// figures are a row of the paper's table for the spectrahedron.
type figures struct {
	start                        float64 // f(y₀)
	fwGradients                  int
	fwSeconds                    float64
	cgsGradients, cgsOracleCalls int
	cgsSeconds, c                float64
}

var published = map[string]figures{
	"SPE11": {47.0, 1200, 29.03, 118, 236, 7.16, 1},
	"SPE12": {93.3, 2200, 66.92, 148, 433, 16.13, 1},
	"SPE21": {15.9, 765, 38.36, 110, 183, 12.65, 0.5},
	"SPE22": {32.9, 1440, 103.33, 116, 225, 25.54, 0.5},
	"SPE31": {3.26, 600, 78.89, 60, 130, 21.59, 0.1},
	"SPE32": {6.20, 800, 147.18, 64, 167, 41.31, 0.1},
}

// The paper's values of c, and the seconds that each took to bring sweptInstance to
// sweepAccuracy.
var (
	grid        = []float64{0.005, 0.01, 0.05, 0.1, 0.5, 1}
	gridSeconds = []float64{33.52, 21.67, 15.47, 12.77, 15.03, 17.91}
)

const (
	sweptInstance = "SPE31"
	sweepAccuracy = 0.1
	// accuracy is the f at which a run on the spectrahedron ends.
	accuracy = 1e-3
)
