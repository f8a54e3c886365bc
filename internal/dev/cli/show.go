package cli

import (
	"fmt"
	"regexp"
	"strings"
)

var worthShowing = regexp.MustCompile(`(?m)^(?:  # gitkeys_.*|gitkeys_.*: (?:Creation|Destruction) complete.*|Plan: .*|No changes\..*|(?:Apply|Destroy) complete.*)$`)

// Show prints, for a demo, the lines of a CLI's output that tell what happened, or else all of them.
func Show(output string) {
	lines := worthShowing.FindAllString(output, -1)
	if lines == nil {
		lines = strings.Split(strings.TrimSpace(output), "\n")
	}
	for _, line := range lines {
		fmt.Println("  " + strings.TrimSpace(line))
	}
}
