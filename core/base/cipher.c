#include "core/base/cipher.h"

#include <dlfcn.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <pthread.h>

#include "core/base/library.h"

#define LIBRARY_NAME "libcrypto.so.3"

enum {
	NONCE_SIZE = 12
};

/* clang-format off */
#define EACH_FUNCTION(X) \
	X(CIPHER_fetch) X(CIPHER_CTX_new) X(CIPHER_CTX_free) X(CIPHER_CTX_ctrl) X(CipherInit_ex) \
	X(CipherUpdate) X(CipherFinal_ex) X(KDF_fetch) X(KDF_CTX_new) X(KDF_CTX_free) X(KDF_derive)
/* clang-format on */

#define DECLARE_FUNCTION(name) __typeof__(EVP_##name) *(name);
#define FIND_FUNCTION(name) evp.name = library_find(&whole, library, "EVP_" #name);

static struct {
	EACH_FUNCTION(DECLARE_FUNCTION)
	EVP_CIPHER *cipher;
	EVP_KDF *derivation;
} evp;

static void load_once(void)
{
	void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
	bool whole = true;

	EACH_FUNCTION(FIND_FUNCTION)
	if (!whole)
		return;
	evp.cipher = evp.CIPHER_fetch(NULL, "AES-256-GCM", NULL);
	evp.derivation = evp.KDF_fetch(NULL, "HKDF", NULL);
}

static int load(struct error *err)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, load_once);
	if (evp.cipher && evp.derivation)
		return STATUS_OK;
	error_record(err, ERR_SYSTEM, "cannot load " LIBRARY_NAME ", which encryption needs");
	return error_hint(err, "install OpenSSL 3");
}

int secret_derive(struct secret *derived, const struct secret *from, struct span salt,
		  const char *purpose, struct error *err)
{
	static const struct secret no_salt;
	char digest[] = "SHA256";
	const OSSL_PARAM settings[] = {
		OSSL_PARAM_utf8_string("digest", digest, sizeof(digest) - 1),
		OSSL_PARAM_octet_string("key", (void *)from->bytes, SECRET_SIZE),
		OSSL_PARAM_octet_string("salt", (void *)(salt.size ? salt.data : no_salt.bytes),
					salt.size ? salt.size : SECRET_SIZE),
		OSSL_PARAM_octet_string("info", (void *)purpose, strlen(purpose)),
		OSSL_PARAM_END,
	};
	EVP_KDF_CTX *context;
	bool is_done;

	TRY(load(err));
	context = evp.KDF_CTX_new(evp.derivation);
	is_done = context && evp.KDF_derive(context, (unsigned char *)derived->bytes, SECRET_SIZE,
					    settings) > 0;
	evp.KDF_CTX_free(context);
	return is_done ? STATUS_OK : error_memory(err);
}

struct pass {
	bool seals;
	const struct secret *secret;
	uint64_t number;
	struct span context;
	struct span input;
	unsigned char *output;
	unsigned char *tag;
};

static bool run_pass(EVP_CIPHER_CTX *state, const struct pass *pass)
{
	unsigned char nonce[NONCE_SIZE] = { 0 };
	int size;

	for (size_t i = 0; i < sizeof(pass->number); i++)
		nonce[i] = (unsigned char)(pass->number >> i * CHAR_BIT);
	return evp.CipherInit_ex(state, evp.cipher, NULL,
				 (const unsigned char *)pass->secret->bytes, nonce, pass->seals) &&
	       (!pass->context.size ||
		evp.CipherUpdate(state, NULL, &size, (const unsigned char *)pass->context.data,
				 (int)pass->context.size)) &&
	       (!pass->input.size ||
		evp.CipherUpdate(state, pass->output, &size,
				 (const unsigned char *)pass->input.data, (int)pass->input.size)) &&
	       (pass->seals ||
		evp.CIPHER_CTX_ctrl(state, EVP_CTRL_AEAD_SET_TAG, CIPHER_TAG_SIZE, pass->tag)) &&
	       evp.CipherFinal_ex(state, pass->output, &size) &&
	       (!pass->seals ||
		evp.CIPHER_CTX_ctrl(state, EVP_CTRL_AEAD_GET_TAG, CIPHER_TAG_SIZE, pass->tag));
}

static int run(const struct pass *pass, struct error *err)
{
	EVP_CIPHER_CTX *state;
	bool is_done;

	if (pass->input.size > INT_MAX || pass->context.size > INT_MAX)
		return error_set(err, ERR_REFUSED, "2 GiB is too much to seal at once");
	TRY(load(err));
	state = evp.CIPHER_CTX_new();
	TRY(ALLOCATED(state, err));
	is_done = run_pass(state, pass);
	evp.CIPHER_CTX_free(state);
	if (is_done)
		return STATUS_OK;
	return pass->seals ? error_memory(err)
			   : error_set(err, ERR_DAMAGED, "it has been damaged or tampered with");
}

int cipher_seal(struct buffer *sealed, const struct secret *secret, uint64_t number,
		struct span context, struct span plain, struct error *err)
{
	unsigned char *output =
		(unsigned char *)buffer_extend(sealed, plain.size + CIPHER_TAG_SIZE);

	TRY(ALLOCATED(output, err));
	return run(
		&(struct pass){ true, secret, number, context, plain, output, output + plain.size },
		err);
}

int cipher_open(struct buffer *plain, const struct secret *secret, uint64_t number,
		struct span context, struct span sealed, struct error *err)
{
	size_t size = sealed.size - MIN(sealed.size, CIPHER_TAG_SIZE);
	unsigned char tag[CIPHER_TAG_SIZE];
	size_t start = plain->size;
	unsigned char *output;
	int status;

	if (sealed.size < CIPHER_TAG_SIZE)
		return error_set(err, ERR_DAMAGED, "it has been cut short");
	output = (unsigned char *)buffer_extend(plain, size);
	TRY(ALLOCATED(output, err));
	memcpy(tag, sealed.data + size, sizeof(tag));
	status = run(&(struct pass){ false, secret, number, context, span_slice(sealed, 0, size),
				     output, tag },
		     err);
	if (status != STATUS_OK)
		buffer_truncate(plain, start);
	return status;
}
