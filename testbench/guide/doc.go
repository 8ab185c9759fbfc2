// Package guide tests the guide, the preferences and their storage through the aerial command,
// as a user meets them: across processes, kills and a full disk, and at an operator's full size.
package guide
