package main

import (
	"os"

	"github.com/mitchellh/go-wordwrap"
)

func main() {
	os.Stdout.WriteString(wordwrap.WrapString("Built in 3 seconds\n", 80))
}
