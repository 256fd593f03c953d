// Package cloud runs paid quantum jobs at most once, for any vendor.
//
// A [Driver] speaks to one service, and each of its methods makes one attempt.
// [Open] turns it into a [Run], which is a backend with a journal, spending caps,
// consent, retries and polling. Package rest makes the driver's HTTP calls, and
// package cloudtest checks it against crashes and faults.
//
// The driver's [Target] splits a request into tasks of one job each. The run
// answers a task from its journal if it can. Otherwise it checks the caps, writes
// its intent to disk, submits the job under a tag that no other job has, waits,
// and stores the result. A submission that gets no clear answer is looked up by
// that tag, and is sent again only once it is known to be absent.
package cloud
