#include <signal.h>
#include <unistd.h>

#include "cmd/table.h"
#include "cmd/ui/json.h"
#include "core/history/discovery.h"
#include "marks/marks.h"
#include "proto/depot/depot.h"
#include "proto/peer/gateway.h"
#include "proto/peer/service.h"

#define USUAL_PLACE "127.0.0.1:5626"

/* ssh passes a path that starts with ~/ as it is. */
static const char *expand_home(struct invocation *run, const char *path)
{
	const char *home = getenv("HOME");

	if (!home || !span_starts_with(span_of(path), SPAN_LITERAL("~/")))
		return path;
	return arena_printf(&run->arena, "%s%s", home, path + 1);
}

/* The client has been told of any failure, and shows it, so nothing is printed. */
static int serve_stdio(struct invocation *run)
{
	const struct service_options options = {
		.path = expand_home(run, arg_or(run, 0, ".")),
		.who = option_value(run, "as"),
		.marks = marks_builtin(), /* so that no client sets a program running */
		.public_reads = option_given(run, "public"),
	};

	TRY(ALLOCATED(options.path, run->err));

	if (url_names_store(options.path) && !options.who)
		run->verdict = depot_serve(STDIN_FILENO, STDOUT_FILENO, options.path, options.marks,
					   run->err);
	else
		run->verdict = service_run(STDIN_FILENO, STDOUT_FILENO, &options, run->err);
	return STATUS_OK;
}

static int read_pem(const char **text, struct invocation *run, const char *option)
{
	SCOPED(buffer, content);

	if (!option_given(run, option))
		return STATUS_OK;
	TRY(io_read_file(&content, NULL, option_value(run, option), run->err));
	*text = arena_copy(&run->arena, buffer_span(&content));
	return ALLOCATED(*text, run->err);
}

/* With no directory named, only the repository here is served, never all that lie below. */
static int find_root(struct gateway_options *options, struct invocation *run)
{
	OWNED(repository, repo);
	SCOPED(buffer, root);
	int status = arg_count(run) ? repository_open(&repo, arg(run, 0), run->err)
				    : repository_discover(&repo, ".", run->err);

	options->is_one = status == STATUS_OK;
	if (status == ERR_NOT_FOUND && !arg_count(run))
		return error_hint(run->err, "'loam serve DIR' serves every repository below DIR");
	TRY(status_allow(status, ERR_NOT_FOUND));
	TRY(io_real_path(&root,
			 !repo		   ? arg(run, 0)
			 : repo->work_root ? repo->work_root
					   : repo->directory.path,
			 run->err));
	options->root = arena_copy(&run->arena, buffer_span(&root));
	return ALLOCATED(options->root, run->err);
}

static int print_url(struct invocation *run, const char *url)
{
	if (run->json) {
		json_begin(run->out, NULL);
		json_text(run->out, "url", url);
		json_end(run->out);
	} else {
		output_line(run->out, "%s", url);
	}
	return output_flush(run->out, run->err);
}

static int serve_http(struct invocation *run)
{
	struct gateway_options options = {
		.listen = option_given(run, "listen") ? option_value(run, "listen") : USUAL_PLACE,
		.public_reads = option_given(run, "public"),
		.log = run->reporter,
	};
	OWNED(gateway, gateway);
	SCOPED(buffer, url);
	sigset_t endings;
	int ending;

	TRY(find_root(&options, run));
	TRY(read_pem(&options.certificate, run, "cert"));
	TRY(read_pem(&options.key, run, "key"));
	sigemptyset(&endings);
	sigaddset(&endings, SIGINT);
	sigaddset(&endings, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &endings, NULL);
	TRY(gateway_start(&gateway, &url, &options, run->err));
	TRY(print_url(run, url.data));
	report_notice(run->reporter, "serving %s%s to %s",
		      options.is_one ? "" : "the repositories below ", options.root,
		      options.public_reads ? "anyone who asks"
					   : "those with a token from 'loam token new'");
	sigwait(&endings, &ending);
	return STATUS_OK;
}

static int run_serve(struct invocation *run)
{
	bool has_http_options = option_given(run, "listen") || option_given(run, "cert") ||
				option_given(run, "key");

	if (option_given(run, "cert") != option_given(run, "key"))
		return usage_error(run, "--cert and --key go together");
	if (option_given(run, "stdio") && has_http_options)
		return usage_error(run, "--stdio listens on no port");
	if (!option_given(run, "stdio") && option_given(run, "as"))
		return usage_error(run, "--as goes with --stdio");
	return option_given(run, "stdio") ? serve_stdio(run) : serve_http(run);
}

static const struct option_spec serve_options[] = {
	{ "listen", 0, "HOST:PORT", "listen there (default: " USUAL_PLACE ")" },
	{ "public", 0, NULL, "let anyone read, where no rule says otherwise" },
	{ "cert", 0, "FILE", "serve HTTPS, with this certificate chain" },
	{ "key", 0, "FILE", "and this private key" },
	{ "stdio", 0, NULL, "serve one client on standard input and output" },
	{ "as", 0, "NAME", "with --stdio, under the rules for that token" },
	{ 0 },
};

const struct command command_serve = {
	.name = "serve",
	.summary = "share a repository, or a directory of them, over HTTP",
	.usage = "[--listen HOST:PORT] [--public] [--cert FILE --key FILE] [DIR]\n"
		 "--stdio [--as NAME] [DIR]",
	.group = GROUP_SHARE,
	.options = serve_options,
	.most_arguments = 1,
	.flags = COMMAND_JSON,
	.run = run_serve,
};
