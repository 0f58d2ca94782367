/* Gives a target the files that are named, in a build without libFuzzer. */
#include <stdio.h>

#include "t/fuzz/fuzz.h"

int main(int argc, char **argv)
{
	LLVMFuzzerInitialize(&argc, &argv);
	for (int i = 1; i < argc; i++) {
		struct error err = { 0 };
		SCOPED(buffer, input);

		fprintf(stderr, "%s\n", argv[i]);
		fuzz_require(io_read_file(&input, NULL, argv[i], &err) == STATUS_OK, err.message);
		LLVMFuzzerTestOneInput((const uint8_t *)buffer_text(&input), input.size);
	}
	return 0;
}
