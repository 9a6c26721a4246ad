// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path by what write produces. After a failure or a
// crash the earlier file is still whole. The file keeps its permissions, and a
// symbolic link is followed. A device, a pipe or the process's own output is
// written in place. The writer is buffered.
func Write(path string, write func(io.Writer) error) error {
	t, err := resolve(path)
	switch {
	case err != nil:
	case t.stream != nil:
		err = buffered(t.stream, write)
	case t.isSpecial():
		err = t.writeInPlace(write)
	default:
		err = t.replace(write)
	}
	return explain(path, err)
}

// Check reports why Write would be unable to create or replace path. It leaves nothing behind.
func Check(path string) error {
	t, err := resolve(path)
	if err != nil || t.stream != nil || t.isSpecial() {
		// Opening a pipe would wait for its reader, and closing it would end the reader's input.
		return explain(path, err)
	}
	file, err := t.createTemporary()
	if err == nil {
		err = errors.Join(file.Close(), os.Remove(file.Name()))
	}
	return explain(path, err)
}

// target is where a path leads.
type target struct {
	path   string
	info   fs.FileInfo // nil if nothing is there
	stream *os.File    // set if the path leads to standard output or error
}

func (t target) isSpecial() bool { return t.info != nil && !t.info.Mode().IsRegular() }

func resolve(path string) (target, error) {
	if path == "" {
		return target{}, errors.New("the path is empty")
	}
	t := target{path: path}
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return t, errors.New("it is a folder")
	case err == nil:
		t.info, t.stream = info, ownStream(info)
	case !errors.Is(err, fs.ErrNotExist):
		return t, err
	}
	if t.stream != nil || t.isSpecial() {
		return t, nil
	}
	// Stat has refused a loop of links. The last may lead to a file that is yet to be made.
	for {
		link, err := os.Readlink(t.path)
		if err != nil {
			return t, nil
		}
		if !filepath.IsAbs(link) {
			folder, _ := filepath.Split(t.path)
			link = folder + link
		}
		t.path = link
	}
}

func ownStream(info fs.FileInfo) *os.File {
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if own, err := stream.Stat(); err == nil && os.SameFile(own, info) {
			return stream
		}
	}
	return nil
}

func (t target) writeInPlace(write func(io.Writer) error) error {
	file, err := os.OpenFile(t.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(buffered(file, write), file.Close())
}

// createTemporary makes a file beside the target, unless the target is protected from writing.
func (t target) createTemporary() (*os.File, error) {
	mode := fs.FileMode(0o666)
	if t.info != nil {
		old, err := os.OpenFile(t.path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		_ = old.Close()
		mode = t.info.Mode().Perm()
	}
	folder, _ := filepath.Split(t.path)
	return os.OpenFile(folder+".cgs-"+rand.Text()[:12]+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

func (t target) replace(write func(io.Writer) error) error {
	file, err := t.createTemporary()
	if err != nil {
		return err
	}
	// After success neither has anything left to do.
	defer func() { _, _ = file.Close(), os.Remove(file.Name()) }()
	if t.info != nil {
		// This undoes the umask. Some file systems have no permissions to set.
		_ = file.Chmod(t.info.Mode().Perm())
	}
	if err := buffered(file, write); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), t.path); err != nil {
		return err
	}
	// The new name survives a power cut once its folder is synced, where that is possible.
	if folder, err := os.Open(filepath.Dir(t.path)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

func buffered(file *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(file, 256<<10)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}

// explain names the path that the user gave, and not the temporary file.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok && (failed.Path == path || filepath.Ext(failed.Path) == ".tmp") {
		err = failed.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
