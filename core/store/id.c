#include "core/store/id.h"

/* The deprecated calls skip OpenSSL's provider set-up, which would triple start-up time. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>

enum {
	DIGIT_BITS = 4,
	DIGIT_MASK = 0xf
};

static const char hex_digits[] = "0123456789abcdef";

void id_compute(struct id *id, enum object_type type, struct span content)
{
	char type_byte = (char)type;
	SHA256_CTX hash;

	SHA256_Init(&hash);
	SHA256_Update(&hash, &type_byte, 1);
	SHA256_Update(&hash, content.data, content.size);
	SHA256_Final((unsigned char *)id->bytes, &hash);
}

void id_compute_untyped(struct id *id, struct span bytes)
{
	SHA256_CTX hash;

	SHA256_Init(&hash);
	SHA256_Update(&hash, bytes.data, bytes.size);
	SHA256_Final((unsigned char *)id->bytes, &hash);
}

struct id_hex id_hex(const struct id *id)
{
	struct id_hex hex;

	for (size_t i = 0; i < ID_SIZE; i++) {
		hex.text[2 * i] = hex_digits[id->bytes[i] >> DIGIT_BITS];
		hex.text[2 * i + 1] = hex_digits[id->bytes[i] & DIGIT_MASK];
	}
	hex.text[ID_HEX_SIZE] = '\0';
	return hex;
}

struct id_hex id_short_hex(const struct id *id)
{
	struct id_hex hex = id_hex(id);

	hex.text[ID_SHORT_HEX_SIZE] = '\0';
	return hex;
}

bool id_prefix_parse(struct id_prefix *prefix, struct span text)
{
	*prefix = (struct id_prefix){ .digits = text.size };
	if (text.size == 0 || text.size > ID_HEX_SIZE)
		return false;
	for (size_t i = 0; i < text.size; i++) {
		int letter = text.data[i];
		int lower = letter >= 'A' && letter <= 'F' ? letter - 'A' + 'a' : letter;
		const char *digit = memchr(hex_digits, lower, sizeof(hex_digits) - 1);

		if (!digit)
			return false;
		prefix->id.bytes[i / 2] |= (char)((digit - hex_digits) << (i % 2 ? 0 : DIGIT_BITS));
	}
	return true;
}

bool id_has_prefix(const struct id *id, const struct id_prefix *prefix)
{
	size_t whole = prefix->digits / 2;

	if (memcmp(id->bytes, prefix->id.bytes, whole) != 0)
		return false;
	return prefix->digits % 2 == 0 ||
	       id->bytes[whole] >> DIGIT_BITS == prefix->id.bytes[whole] >> DIGIT_BITS;
}

const char *object_type_name(enum object_type type)
{
	static const char *const names[OBJECT_TYPE_LIMIT] = {
		[OBJECT_BLOB] = "blob",
		[OBJECT_ROPE] = "rope",
		[OBJECT_PAGE] = "page",
		[OBJECT_COMMIT] = "commit",
		[OBJECT_TAG] = "tag",
		[OBJECT_RECORD] = "record",
		[OBJECT_OPERATION] = "operation",
	};

	return type >= OBJECT_BLOB && type < OBJECT_TYPE_LIMIT ? names[type] : "object";
}
