package forge

import (
	"context"
	"time"
)

// Surveyor is a client that reads the keys of many repositories in one request. No call is repeated.
type Surveyor interface {
	// Survey reads whichever repositories have these paths now.
	Survey(ctx context.Context, paths []string) (SurveyPage, error)
	// OwnerPaths starts to list the paths of an owner's repositories. Others' may be among them.
	OwnerPaths(ctx context.Context, owner string) (Pages[string], error)
	SurveyLimits() SurveyLimits
}

// Register is a client whose server may show an administrator every key, with its repositories.
type Register interface {
	// Register returns ErrForbidden to anyone else. No call is repeated.
	Register(ctx context.Context) (Pages[InstanceDeployKey], error)
}

// Pages is a list whose pages can be read side by side. A change between two reads can hide an item.
type Pages[T any] struct {
	First []T
	Count int
	// Read takes a number from 2 to Count.
	Read func(ctx context.Context, number int) ([]T, error)
}

// SurveyLimits are what a server allows to surveys.
type SurveyLimits struct {
	// Timeout is when the server gives up on one.
	Timeout time.Duration
	// WorkPerMinute is the most that their response times may add up to.
	WorkPerMinute time.Duration
	// Paced is set if the client holds single reads to a rate.
	Paced bool
}

// SurveyPage is the good part of a reply.
type SurveyPage struct {
	// Repositories are by the path that was asked for.
	Repositories map[string]Surveyed
	// TooHeavy is set if the server left some out for the size of the query.
	TooHeavy bool
}

// Surveyed is a repository as a bulk read shows it. Its keys may lack their ids.
type Surveyed struct {
	Repo RepoRef
	Keys []DeployKey
	// Whole is set if the reply shows that the caller may see the repository's keys, and that these are all.
	Whole bool
}
