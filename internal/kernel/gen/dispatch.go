package main

import (
	"bytes"
	"fmt"
	"go/format"
	"strings"
)

// dispatch returns the Go file that declares the primitives of the targets and calls those in
// use. A switch does the choosing, because function values would make every operand escape.
func dispatch(constraint string, targets []target) ([]byte, error) {
	var b bytes.Buffer
	fmt.Fprintf(&b, "%s\n//go:build %s\n\npackage kernel\n", header, constraint)
	for _, t := range targets {
		fmt.Fprintf(&b, "\nvar set%s = instructionSet{name: %q, lanes: %d, tileWidth: %d, rowVectors: %d}\n",
			t.name, strings.ToLower(t.name), t.lanes, t.tileWidth, t.rowVectors)
	}
	for _, p := range primitives {
		sig := parseSignature(p.signature)
		call := func(suffix string) string {
			text := fmt.Sprintf("%s%s(%s)\n", p.name, suffix, strings.Join(sig.params, ", "))
			if sig.returns {
				return "return " + text
			}
			return text
		}
		body := call("Portable")
		if len(targets) > 0 {
			cases := ""
			for _, t := range targets {
				fmt.Fprintf(&b, "\n//go:noescape\nfunc %s%s%s\n", p.name, t.name, sig.text)
				cases += fmt.Sprintf("case &set%s:\n%s", t.name, call(t.name))
			}
			body = fmt.Sprintf("switch active {\n%sdefault:\n%s}\n", cases, body)
		}
		fmt.Fprintf(&b, "\nfunc %s%s {\n%s}\n", p.name, sig.text, body)
	}
	return format.Source(b.Bytes())
}
