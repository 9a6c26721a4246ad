package atomicfile

import (
	"io/fs"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// createNameless opens a file that no folder lists, if the system can give it a name later. Errors will call it name.
func createNameless(folder, name string, mode fs.FileMode) (*os.File, bool) {
	descriptor, err := unix.Open(folder, unix.O_TMPFILE|unix.O_WRONLY|unix.O_CLOEXEC, uint32(mode))
	if err != nil {
		return nil, false
	}
	file := os.NewFile(uintptr(descriptor), name)
	if _, err := os.Stat(linkTo(file)); err != nil {
		_ = file.Close()
		return nil, false
	}
	return file, true
}

func linkTo(file *os.File) string { return "/proc/self/fd/" + strconv.Itoa(int(file.Fd())) }

func giveName(file *os.File, path string) error {
	return unix.Linkat(unix.AT_FDCWD, linkTo(file), unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW)
}
