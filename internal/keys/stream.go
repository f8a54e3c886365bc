package keys

import (
	"context"
	"iter"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Stream is Sweep for a caller that may stop early. It reads one repository, then twice as many each
// time up to fanOut, so that little is read in vain. An error is the last thing that it yields.
func (s *Store) Stream(ctx context.Context, repos []forge.RepoRef) iter.Seq2[*Reading, error] {
	return func(yield func(*Reading, error) bool) {
		for from, size := 0, 1; from < len(repos); from, size = from+size, min(2*size, fanOut) {
			readings, err := s.Sweep(ctx, repos[from:min(from+size, len(repos))])
			if err != nil {
				yield(nil, err)
				return
			}
			for _, reading := range readings {
				if !yield(reading, nil) {
					return
				}
			}
		}
	}
}
