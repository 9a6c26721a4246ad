package cli

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A page shows a command with its output in a console block:
//
//	$ cgs fit examples/table.csv
//	what it prints, the standard error first
//
// A line that is only "…" stands for any lines. Commands in sh blocks are run too, but
// show no output. To write what is printed now into the pages, run
//
//	go test ./cmd/cgs/internal/cli -run TestCommandsInDocs -update
var update = flag.Bool("update", false, "write the commands' output into the manual")

const elision = "…"

var (
	commandBlock  = regexp.MustCompile("(?ms)^```(sh|console)\n(.*?)^```")
	otherSpelling = regexp.MustCompile(`^(go run \./cmd/cgs|\./cgs) `)
	statedCode    = regexp.MustCompile(`# exit code (\d)`)
	// shownPrograms may appear in a console block, beside cgs, to show a file.
	shownPrograms = regexp.MustCompile(`^(cgs|head|cat|cut|printf|awk|grep|tail) `)
)

// runLine runs a command of the manual, and returns what it printed. It must succeed,
// unless a comment gives its exit code.
func (f folder) runLine(line string) string {
	f.Helper()
	code := 0
	if match := statedCode.FindStringSubmatch(line); match != nil {
		code, _ = strconv.Atoi(match[1])
	}
	f.env = append(f.env, "GOMAXPROCS=2") // the number of threads changes the rounding
	p := f.startArgs("sh", "-c", line).expect(code)
	return p.stderr.String() + p.stdout.String()
}

// runScript runs the lines of an sh block that call cgs or one of the other programs.
func (f folder) runScript(script string, others []string) {
	f.Helper()
	for line := range strings.Lines(strings.ReplaceAll(script, "\\\n", "")) {
		line = otherSpelling.ReplaceAllString(line, "cgs ")
		if program, _, _ := strings.Cut(line, " "); program == "cgs" || slices.Contains(others, program) {
			f.runLine(line)
		}
	}
}

// runTranscript runs the commands of a console block and checks their output. It
// returns the block with the output as it is now.
func (f folder) runTranscript(transcript string) string {
	f.Helper()
	var current strings.Builder
	for _, entry := range strings.Split("\n"+transcript, "\n$ ")[1:] {
		entry = strings.TrimSuffix(entry, "\n") + "\n"
		end := regexp.MustCompile(`[^\\]\n`).FindStringIndex(entry)[1]
		command, shown := entry[:end], entry[end:]
		line := otherSpelling.ReplaceAllString(command, "cgs ")
		if shownPrograms.MatchString(line) {
			printed := f.runLine(line)
			switch {
			case *update && !slices.Contains(linesOf(shown), elision):
				shown = printed
			case !sameLines(linesOf(shown), linesOf(printed)):
				f.Errorf("%sprints\n%s\nbut the page shows\n%s", command, printed, shown)
			}
		}
		current.WriteString("$ " + command + shown)
	}
	return current.String()
}

// runPage runs a page's commands in order: those of cgs, and of the other programs.
func (f folder) runPage(page string, others ...string) {
	f.Helper()
	needProgram(f.T, "sh")
	text := readPage(f.T, page)
	current := commandBlock.ReplaceAllStringFunc(text, func(block string) string {
		match := commandBlock.FindStringSubmatch(block)
		if match[1] == "sh" {
			f.runScript(match[2], others)
			return block
		}
		return "```console\n" + f.runTranscript(match[2]) + "```"
	})
	if *update && current != text {
		if err := os.WriteFile(filepath.Join(checkout, page), []byte(current), 0o600); err != nil {
			f.Fatal(err)
		}
	}
}

func linesOf(text string) []string { return strings.Split(strings.TrimSpace(text), "\n") }

func sameLines(shown, printed []string) bool {
	switch {
	case len(shown) == 0:
		return len(printed) == 0
	case shown[0] == elision:
		return sameLines(shown[1:], printed) || len(printed) > 0 && sameLines(shown, printed[1:])
	}
	return len(printed) > 0 && sameLine(shown[0], printed[0]) && sameLines(shown[1:], printed[1:])
}

var (
	printedTime = regexp.MustCompile(`[\d.]+ m?s\b|"seconds": [\d.e-]+`)
	numeral     = regexp.MustCompile(`-?\d+(\.\d+)?(e[+-]?\d+)?`)
	// effort matches the lines that count work or give a gap.
	effort = regexp.MustCompile(`^(work|slide|status|infeasibility) |within [\d.e-]+%|"(gap|iterations|gradients|values|oracle_calls|passes|message)"`)
)

// sameLine compares the words exactly, and ignores times. Numbers depend on the
// processor's rounding, so they need only be near. That may cost or save a step, which
// changes the work and the last gap by far more than it does the answer.
func sameLine(shown, printed string) bool {
	shown, printed = printedTime.ReplaceAllString(shown, "TIME"), printedTime.ReplaceAllString(printed, "TIME")
	wordsOf := func(line string) string {
		return strings.Join(strings.Fields(numeral.ReplaceAllString(line, "#")), " ")
	}
	if wordsOf(shown) != wordsOf(printed) {
		return false
	}
	const negligible = 1e-8
	tolerance := 0.01
	if effort.MatchString(shown) {
		tolerance = 0.75
	}
	others := numeral.FindAllString(printed, -1)
	for i, text := range numeral.FindAllString(shown, -1) {
		a, _ := strconv.ParseFloat(text, 64)
		b, _ := strconv.ParseFloat(others[i], 64)
		if math.Abs(a-b) > tolerance*max(math.Abs(a), math.Abs(b))+negligible {
			return false
		}
	}
	return true
}

func TestTranscriptsAreComparedStrictly(t *testing.T) {
	const shown = "rank 5, RMSE 0.812\n…\nwork 12 steps in 0.1 s"
	for printed, want := range map[string]bool{
		"rank 5, RMSE 0.813\nwork 14 steps in 7 s":         true,
		"rank 5, RMSE 0.812\na\nb\nwork 12 steps in 0.1 s": true,
		"rank 6, RMSE 0.812\nwork 12 steps in 0.1 s":       false,
		"rank 5, MAE 0.812\nwork 12 steps in 0.1 s":        false,
		"rank 5, RMSE 0.812\nwork 120 steps in 0.1 s":      false,
		"rank 5, RMSE 0.812\nwork 12 steps in 0.1 s\nmore": false,
	} {
		if sameLines(linesOf(shown), linesOf(printed)) != want {
			t.Errorf("%q: want %v", printed, want)
		}
	}
}
