package main

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/kernel"
)

// machineBlock names the block of the page that describes the machine.
const machineBlock = "machine"

// page is a Markdown file with a block for each suite's output:
//
//	<!-- written by bench: NAME -->
//	...
//	<!-- end -->
type page struct{ path, text string }

func blockPattern(name string) *regexp.Regexp {
	return regexp.MustCompile(`(?s)<!-- written by bench: ` + regexp.QuoteMeta(name) + ` -->\n(.*?)<!-- end -->`)
}

// openPage reads the page, and checks that it can take the output of these suites. All
// of its figures must be from one machine, so only a run of every suite may change that.
func openPage(path string, chosen []suite) (*page, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	p := &page{path: path, text: string(text)}
	for _, s := range append([]suite{{name: machineBlock}}, chosen...) {
		if _, ok := p.block(s.name); !ok {
			return nil, fmt.Errorf("%s has no block for %s", path, s.name)
		}
	}
	earlier, _ := p.block(machineBlock)
	if earlier != "" && earlier != describeMachine() && len(chosen) < len(suites) {
		return nil, fmt.Errorf("%s was measured on another machine; run all the suites", path)
	}
	p.setBlock(machineBlock, describeMachine())
	return p, nil
}

func (p *page) block(name string) (content string, ok bool) {
	match := blockPattern(name).FindStringSubmatch(p.text)
	if match == nil {
		return "", false
	}
	return strings.TrimSpace(match[1]), true
}

func (p *page) setBlock(name, content string) {
	block := fmt.Sprintf("<!-- written by bench: %s -->\n%s\n<!-- end -->", name, strings.TrimSpace(content))
	p.text = blockPattern(name).ReplaceAllLiteralString(p.text, block)
}

// record saves a suite's output in the page, with the day and the commit.
func (p *page) record(ctx context.Context, name, output string) error {
	commit, _, err := harness.Run(ctx, "git", "rev-parse", "--short", "HEAD")
	if err != nil {
		return err
	}
	stamp := fmt.Sprintf("*Suite `%s`, run on %s at commit %s.*", name, time.Now().Format(time.DateOnly), strings.TrimSpace(string(commit)))
	p.setBlock(name, strings.TrimSpace(output)+"\n\n"+stamp)
	return os.WriteFile(p.path, []byte(p.text), 0o644)
}

func describeMachine() string {
	processor := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // absent except on Linux
	if match := regexp.MustCompile(`(?s)cpu family\s*: (\d+).*?model name\s*: ([^\n]+)`).FindSubmatch(info); match != nil {
		processor = fmt.Sprintf("%s (family %s)", match[2], match[1])
	}
	return fmt.Sprintf("The machine has %d cores of %s, and runs the %s kernels, %s and %s.",
		runtime.GOMAXPROCS(0), processor, kernel.Name(), runtime.GOOS, runtime.Version())
}
