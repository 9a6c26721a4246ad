package main

import (
	"errors"
	"regexp"
)

var (
	// firstCommands matches the README's first block of commands, with the paragraph that introduces it.
	firstCommands = regexp.MustCompile("(?s)\n\n(?:[^\n]+\n)+\n```sh\n.*?```\n")
	// installedCommand matches a line of a block that runs the command from the PATH or from source.
	installedCommand = regexp.MustCompile(`(?m)^(\$ )?(?:go run \./cmd/)?cgs ((?:complete|fit|solve|sdp|predict|recommend|generate) )`)
)

const archiveStart = `

This folder holds the command, which needs nothing else, with its manual and some generated samples. From here:

` + "```sh" + `
./cgs complete examples/ratings.csv   # fit a low-rank model to sample ratings
./cgs --help
` + "```" + `

On Windows write ` + "`.\\cgs`" + `. Move it to a folder on your PATH to run it as ` + "`cgs`" + `, as the manual does.
`

// archiveReadme returns the README for someone who has the binary beside it, and no Go.
func archiveReadme(readme string) (string, error) {
	place := firstCommands.FindStringIndex(readme)
	if place == nil {
		return "", errors.New("README.md has no first block of commands to replace")
	}
	return readme[:place[0]] + archiveStart + installedCommand.ReplaceAllString(readme[place[1]:], "${1}./cgs $2"), nil
}
