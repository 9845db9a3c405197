package parallel

// Try returns the error of do, or its panic as a *Panic.
func Try(do func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = Recovered(value)
		}
	}()
	return do()
}
