package model

import (
	"slices"
	"strconv"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// fleetSize is enough single reads for the provider to turn to bulk reads, for the blocks that follow.
const fleetSize = 20

// fleetPrefix starts the name of a fleet's repository, which is also that of its key and its block.
const fleetPrefix = "fleet"

func fleetName(n int) string { return fleetPrefix + strconv.Itoa(n) }

func inFleet(name string) bool { return strings.HasPrefix(name, fleetPrefix) }

// addFleet puts a key on each of many new repositories. Beside them are two that the token has no role on.
func (h *history) addFleet() bool {
	if !h.readsInBulk() || h.named[fleetName(0)] != nil {
		return false
	}
	var fleet blocks
	h.byHand(func() bool {
		for n := range fleetSize + 2 {
			name := fleetName(n)
			if h.create(name); n < fleetSize {
				fleet = append(fleet, block{name: name, places: []place{{name: name, write: n%3 == 0}}, settings: settings{kind: deployKey, key: name}})
			} else if !h.admin {
				h.setRole(h.named[name], sandbox.NoAccess)
			}
		}
		return true
	})
	return h.write(slices.Concat(fleet, h.config.blocks))
}

func (w *world) readsInBulk() bool { return w.github() || w.gitlab() && w.admin }
