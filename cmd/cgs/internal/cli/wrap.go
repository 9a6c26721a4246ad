package cli

import (
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/term"
)

// helpWidth returns the number of columns that help is to fill.
func helpWidth(w io.Writer) int {
	// A narrower terminal cannot hold a flag, and longer lines are hard to read.
	const usual, narrowest, widest = 80, 50, 100
	if file, ok := w.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			return min(max(width, narrowest), widest)
		}
	}
	return usual
}

// reflowed fills the paragraphs of a text to the width. An indented line is an item of its own.
func reflowed(text string, width int) string {
	var lines []string
	joins := false
	for line := range strings.SplitSeq(text, "\n") {
		isProse := line != "" && line[0] != ' '
		if isProse && joins {
			lines[len(lines)-1] += " " + line
		} else {
			lines = append(lines, line)
		}
		joins = isProse
	}
	for k, line := range lines {
		lines[k] = wrapped(line, width, "", hangingIndent(line))
	}
	return strings.Join(lines, "\n")
}

// hangingIndent lines up the rest of an indented item with its description, which follows a run of spaces.
func hangingIndent(line string) int {
	item := strings.TrimLeft(line, " ")
	if len(item) == len(line) {
		return 0
	}
	if _, description, ok := strings.Cut(item, "  "); ok {
		item = strings.TrimLeft(description, " ")
	}
	return utf8.RuneCountInString(line) - utf8.RuneCountInString(item)
}

// continued breaks the commands that are too long for the width, as a shell allows.
func continued(commands string, width int) string {
	const indent = 6
	lines := strings.Split(commands, "\n")
	for k, line := range lines {
		lines[k] = wrapped(line, width, ` \`, indent)
	}
	return strings.Join(lines, "\n")
}

// wrapped breaks a line between words. Each line but the last gets the ending, and each but the first the indent.
func wrapped(line string, width int, ending string, indent int) string {
	var text strings.Builder
	rest := []rune(line)
	for len(rest) > width {
		end := width - len(ending)
		for end > indent && rest[end] != ' ' {
			end--
		}
		if end <= indent {
			break
		}
		text.WriteString(strings.TrimRight(string(rest[:end]), " ") + ending + "\n")
		rest = []rune(strings.Repeat(" ", indent) + strings.TrimLeft(string(rest[end:]), " "))
	}
	return text.String() + string(rest)
}
