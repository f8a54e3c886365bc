// Package e2e tests the built provider through the real CLI against the sandbox. Unlike the
// terraform-plugin-testing suites in package provider, these tests see warnings, count the requests
// of one command, and can interrupt or kill a run.
package e2e
