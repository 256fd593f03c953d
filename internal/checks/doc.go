// Package checks holds the tests that concern the project as a whole: the import
// rule, the platforms, the commands in the docs, and agreement with other toolchains.
package checks
