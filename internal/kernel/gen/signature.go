package main

import (
	"go/token"
	"go/types"
)

// A signature is a Go function type with its layout on the stack.
type signature struct {
	text    string // without the keyword func
	params  []string
	returns bool
	offsets map[arg]int
	size    int
}

// parseSignature lays out a signature made of slices and eight-byte values, with named results.
func parseSignature(text string) signature {
	parsed, err := types.Eval(token.NewFileSet(), nil, token.NoPos, "func"+text)
	if err != nil {
		panic(err)
	}
	fn := parsed.Type.(*types.Signature)
	s := signature{text: text, returns: fn.Results().Len() > 0, offsets: map[arg]int{}}
	for v := range fn.Params().Variables() {
		s.params = append(s.params, v.Name())
		s.place(v)
	}
	for v := range fn.Results().Variables() {
		s.place(v)
	}
	return s
}

func (s *signature) place(v *types.Var) {
	words := []string{""}
	if _, ok := v.Type().(*types.Slice); ok {
		words = []string{"_base", "_len", "_cap"}
	}
	for _, suffix := range words {
		s.offsets[arg(v.Name()+suffix)] = s.size
		s.size += 8
	}
}

func (s signature) offset(a arg) int {
	offset, ok := s.offsets[a]
	if !ok {
		panic("no argument " + string(a) + " in " + s.text)
	}
	return offset
}
