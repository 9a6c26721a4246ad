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
	d, err := t.newDraft()
	if err == nil {
		d.discard()
	}
	return explain(path, err)
}

// Target returns the path of the file that Write would make or replace, after any symbolic links.
func Target(path string) string {
	t, _ := resolve(path) // a path that cannot be written stays as it is
	return t.path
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

// mode returns the permissions for the new file, unless the target is protected from writing.
func (t target) mode() (fs.FileMode, error) {
	if t.info == nil {
		return 0o666, nil
	}
	old, err := os.OpenFile(t.path, os.O_WRONLY, 0)
	if err != nil {
		return 0, err
	}
	return t.info.Mode().Perm(), old.Close()
}

// draft is a file that is being written beside its target.
type draft struct {
	*os.File
	path string
	// nameless reports that the file is not yet at path, so that a crash leaves nothing behind.
	nameless bool
}

func (t target) newDraft() (d draft, err error) {
	mode, err := t.mode()
	if err != nil {
		return d, err
	}
	folder, _ := filepath.Split(t.path)
	d.path = folder + ".cgs-" + rand.Text()[:12] + ".tmp"
	if d.File, d.nameless = createNameless(folder+".", d.path, mode); !d.nameless {
		d.File, err = os.OpenFile(d.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	}
	return d, err
}

// discard has nothing left to do after success.
func (d draft) discard() { _, _ = d.Close(), os.Remove(d.path) }

func (d draft) finish() error {
	err := d.Sync()
	if err == nil && d.nameless {
		err = giveName(d.File, d.path)
	}
	return errors.Join(err, d.Close())
}

func (t target) replace(write func(io.Writer) error) error {
	d, err := t.newDraft()
	if err != nil {
		return err
	}
	defer d.discard()
	if t.info != nil {
		// This undoes the umask. Some file systems have no permissions to set.
		_ = d.Chmod(t.info.Mode().Perm())
	}
	if err := buffered(d.File, write); err != nil {
		return err
	}
	if err := d.finish(); err != nil {
		return err
	}
	if err := os.Rename(d.path, t.path); err != nil {
		return errors.Unwrap(err)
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
