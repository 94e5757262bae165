package embedded

// The folders are in the user's own profile.

func couldMake(string) bool { return true }
func isOwn(string) bool     { return true }
