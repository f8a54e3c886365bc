package e2e

import (
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
)

const stateFile = "terraform.tfstate"

// values are flattened: "keys.0.title", and "keys.#" for a length. A null is absent.
type values map[string]string

func (v values) add(name string, raw json.RawMessage) {
	var (
		object map[string]json.RawMessage
		list   []json.RawMessage
		text   string
	)
	switch {
	case string(raw) == "null", len(raw) == 0:
	case json.Unmarshal(raw, &object) == nil:
		for key, value := range object {
			v.add(strings.TrimPrefix(name+"."+key, "."), value)
		}
	case json.Unmarshal(raw, &list) == nil:
		v[name+".#"] = strconv.Itoa(len(list))
		for i, value := range list {
			v.add(name+"."+strconv.Itoa(i), value)
		}
	case json.Unmarshal(raw, &text) == nil:
		v[name] = text
	default:
		v[name] = string(raw)
	}
}

// state returns the values of each instance by address, and of each output as "output.NAME".
func (p *workspace) state() map[string]values {
	p.Helper()
	var file struct {
		Outputs   map[string]json.RawMessage
		Resources []struct {
			Mode, Type, Name string
			Instances        []struct {
				IndexKey             json.RawMessage `json:"index_key"`
				Status               string
				Attributes, Identity json.RawMessage
			}
		}
	}
	content, err := os.ReadFile(filepath.Join(p.Dir, stateFile))
	if errors.Is(err, fs.ErrNotExist) || len(content) == 0 {
		return nil
	}
	check.NoError(p, json.Unmarshal(content, &file))

	state := map[string]values{}
	for name, output := range file.Outputs {
		state["output."+name] = values{}
		state["output."+name].add("", output)
	}
	for _, resource := range file.Resources {
		for _, instance := range resource.Instances {
			address := strings.TrimPrefix(resource.Mode+"."+resource.Type+"."+resource.Name, "managed.")
			if instance.IndexKey != nil {
				address += "[" + string(instance.IndexKey) + "]"
			}
			state[address] = values{"(status)": instance.Status}
			state[address].add("", instance.Attributes)
			state[address].add("(identity)", instance.Identity)
		}
	}
	return state
}

// tracks asserts what is in state.
func (p *workspace) tracks(addresses ...string) {
	p.Helper()
	check.Equal(p, slices.Sorted(maps.Keys(p.state())), slices.Sorted(slices.Values(addresses)))
}

// stores asserts some of an instance's values. An empty string stands for null.
func (p *workspace) stores(address string, want values) {
	p.Helper()
	stored, tracked := p.state()[address]
	if !tracked {
		p.Fatalf("%s is not in state", address)
	}
	got := values{}
	for name := range want {
		got[name] = stored[name]
	}
	check.Equal(p, got, want)
}
