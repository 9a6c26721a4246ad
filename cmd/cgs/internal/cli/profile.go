package cli

import (
	"bytes"
	"io"
	"runtime/pprof"

	"github.com/cgs-go/cgs/internal/atomicfile"
)

// startProfile begins a CPU profile, unless the path is empty. Stop writes it.
func startProfile(path string) (stop func() error, err error) {
	idle := func() error { return nil }
	if path == "" {
		return idle, nil
	}
	var profile bytes.Buffer
	if err := pprof.StartCPUProfile(&profile); err != nil {
		return idle, err
	}
	return func() error {
		pprof.StopCPUProfile()
		return atomicfile.Write(path, func(w io.Writer) error {
			_, err := profile.WriteTo(w)
			return err
		})
	}, nil
}
