/* Small merges and diffs of tables, to the byte. */
#include "marks/text/sequence.h"
#include "t/unit/marks/merging.h"

/* Base, ours, theirs, and then the result, or "!" and the first place, or "?" and a notice. */
typedef const char *const table_merge[SIDE_COUNT + 1];

static void check_merges(const table_merge *merges, size_t count, const struct strings *key)
{
	for (size_t i = 0; i < count; i++) {
		const char *const *texts = merges[i];
		struct merge_request request = { "a.csv", span_of(texts[BASE]),
						 span_of(texts[OURS]), span_of(texts[THEIRS]),
						 .key = key };
		struct error err = { 0 };
		SCOPED(merge_outcome, outcome);
		SCOPED(buffer, found);

		OK(mark_merge(&outcome, marks_builtin(), &request, &err));
		if (outcome.notice)
			buffer_printf(&found, "?%s", strrchr(outcome.notice, ':') + 2);
		else if (outcome.places.count)
			buffer_printf(&found, "!%s", outcome.places.items[0]);
		else
			buffer_append_span(&found, buffer_span(&outcome.content));
		cr_expect_str_eq(found.data, texts[SIDE_COUNT], "case %zu gave:\n%s", i,
				 found.data);
	}
}

Test(csv, rows_merge_by_key_and_cell)
{
	static const table_merge merges[] = {
		{ "id,a,b\n1,x,y\n", "id,a,b\n1,X,y\n", "id,a,b\n1,x,Y\n", "id,a,b\n1,X,Y\n" },
		{ "id,a\n1,x\n", "id,a\n1,y\n", "id,a\n1,z\n", "!row id=1, a" },
		{ "id,a\n1,x\n2,y\n", "id,a\n1,x\n", "id,a\n1,x\n2,z\n", "!row id=2" },
		{ "id,a\n1,x\n", "id,a\n2,y\n1,x\n", "id,a\n1,x\n2,z\n", "!row id=2, a" },
		{ "id,a\n1,x\n", "id,a\n2,y\n1,x\n", "id,a\n1,x\n2,y\n", "id,a\n2,y\n1,x\n" },
		/* Additions are sorted, by size, only among sorted neighbours. */
		{ "id,a\n7,x\n8,y\n", "id,a\n7,x\n8,y\n10,o\n", "id,a\n7,x\n8,y\n9,t\n",
		  "id,a\n7,x\n8,y\n9,t\n10,o\n" },
		{ "id,a\n8,x\n7,y\n", "id,a\n8,x\n7,y\n10,o\n", "id,a\n8,x\n7,y\n9,t\n",
		  "id,a\n8,x\n7,y\n10,o\n9,t\n" },
		{ "id,a\n1,x\n2,y\n3,z\n", "id,a\n3,z\n2,y\n1,x\n", "id,a\n1,X\n2,y\n",
		  "id,a\n2,y\n1,X\n" },
		{ "k,l,v,w\na,en,1,1\na,de,2,2\n", "k,l,v,w\na,de,3,2\na,en,1,1\n",
		  "k,l,v,w\na,en,1,1\na,de,4,2\n", "!row k=a l=de, v" },
		/* A corrected key takes the other side's edit, but a renumbered row does not. */
		{ "id,a,b\nx,1,2\ny,3,4\n", "id,a,b\nw,1,2\ny,3,4\n", "id,a,b\nx,1,9\ny,3,4\n",
		  "id,a,b\nw,1,9\ny,3,4\n" },
		{ "id,a,b\n1,p,0\n2,q,0\n", "id,a,b\n1,n,0\n2,p,0\n3,q,0\n",
		  "id,a,b\n1,p,0\n2,q,5\n", "!row id=2" },
		/* Repeated rows, and no header. */
		{ "1,1,1\n1,1,1\n2,2,2\n", "1,1,1\n1,1,1\n2,2,3\n", "1,1,1\n4,2,2\n",
		  "1,1,1\n4,2,3\n" },
		/* Both sides added the file. */
		{ "", "id,a\n1,x\n2,y\n", "id,a\n1,x\n3,z\n", "id,a\n1,x\n2,y\n3,z\n" },
		{ "", "id,a\n1,x\n", "id,a\n1,y\n", "!row id=1, a" },
		{ "", "id,a\n1,x\n", "id,b\n2,y\n", "!line 1" },
	};

	check_merges(merges, COUNT_OF(merges), NULL);
}

Test(csv, columns_come_go_and_move)
{
	static const table_merge merges[] = {
		{ "id,a\n1,x\n", "id,n,a\n1,N,x\n", "id,a\n1,X\n2,y\n", "id,n,a\n1,N,X\n2,,y\n" },
		{ "id,a\n1,x\n", "id,a,o\n1,x,O\n", "id,a,t\n1,x,T\n", "id,a,o,t\n1,x,O,T\n" },
		{ "id,a\n1,x\n", "id,a,n\n1,x,O\n", "id,a,n\n1,x,T\n", "!row id=1, n" },
		{ "id,a,b\n1,x,y\n", "id,b\n1,y\n", "id,a,b\n1,x,Y\n2,p,q\n", "id,b\n1,Y\n2,q\n" },
		{ "id,a,b\n1,x,y\n", "id,b\n1,y\n", "id,a,b\n1,X,y\n", "!row id=1, a" },
		{ "id,a,b\n1,x,y\n", "B,id,a\ny,1,x\n", "id,a,b\n1,x,Y\n", "B,id,a\nY,1,x\n" },
		{ "id,a\n1,x\n", "id,o\n1,x\n", "id,t\n1,x\n", "!header, a" },
		{ "id,a\n1,x\n", "id,n\n1,x\n", "id,a,n\n1,x,y\n",
		  "!two columns with one heading" },
	};

	check_merges(merges, COUNT_OF(merges), NULL);
}

Test(csv, files_stay_as_people_saved_them)
{
	static const table_merge merges[] = {
		{ "id;a;b\r\n1;0,5;\xe9", "id;a;b\r\n1;0,6;\xe9", "id;a;b\r\n1;0,5;\xe8",
		  "id;a;b\r\n1;0,6;\xe8" },
		{ "\ufeffsep=;\nTitle\nid;a;b\n1;x;y\n", "\ufeffsep=;\nNew\nid;a;b\n1;X;y\n",
		  "\ufeffsep=;\nTitle\nid;a;b\n1;x;Y\n", "\ufeffsep=;\nNew\nid;a;b\n1;X;Y\n" },
		{ "id\ta\tb\n1\t\"x\ty\n", "id\ta\tb\n1\t\"X\ty\n", "id\ta\tb\n1\t\"x\tY\n",
		  "id\ta\tb\n1\t\"X\tY\n" },
		{ "id,a,b\n1,\"x\n\"\"\",y\n", "id,a,b\n1,\"X\n\"\"\",y\n",
		  "id,a,b\n1,\"x\n\"\"\",Y\n", "id,a,b\n1,\"X\n\"\"\",Y\n" },
		/* New quotes are no edit, and a new separator applies to the other side's cells. */
		{ "id,a\n1,x\n", "\"id\",\"a\"\n\"1\",\"x\"\n", "id,a\n1,y\n",
		  "\"id\",\"a\"\n\"1\",y\n" },
		{ "id,a\n1,x\n", "id;a\n1;x\n", "id,a\n1,x\n2,p;q\n", "id;a\n1;x\n2;\"p;q\"\n" },
		{ "id,a\n1,x\n2,x\n3,x\n4,x\n5,x\n", "id;a\n1;0,1\n2;0,2\n3;0,3\n4;0,4\n5;0,5\n",
		  "id,a\n1,x\n2,x\n3,x\n4,x\n5,x\n6,x\n",
		  "id;a\n1;0,1\n2;0,2\n3;0,3\n4;0,4\n5;0,5\n6;x\n" },
		{ "id,a,b\n1,x\n\n2,p,q,r\n", "id,a,b\n1,X\n\n2,P,q,r\n",
		  "id,a,b\n1,x,y\n\n2,p,q,R\n", "id,a,b\n1,X,y\n\n2,P,q,R\n" },
		{ "id,a\n1,x\n", "id,a\n1,\"y\n", "id,a\n1,z\n", "?a quote is not closed" },
	};

	check_merges(merges, COUNT_OF(merges), NULL);
}

Test(csv, a_declared_key_wins)
{
	static const table_merge merges[] = {
		{ "n,sku\n1,p\n", "n,sku\n1,p\n2,q\n", "n,sku\n1,p\n2,r\n",
		  "n,sku\n1,p\n2,q\n2,r\n" },
		{ "n,sku\n1,p\n", "n,sku\n1,p\n2,q\n", "n,sku\n1,p\n3,q\n", "!row sku=q, n" },
		{ "n,a\n1,p\n", "n,a\n1,q\n", "n,a\n1,r\n",
		  "?a version lacks the key column 'sku'; see .loam.yaml" },
	};
	const char *names[] = { "sku" };

	check_merges(merges, COUNT_OF(merges), &(struct strings){ .items = names, .count = 1 });
}

Test(csv, markers_surround_only_the_disputed_row)
{
	SCOPED(merge_outcome, outcome);

	merge_as(&outcome, "a.tsv", span_of("id\ta\tb\n1\tx\ty\n2\tp\tq\n"),
		 span_of("id\ta\tb\n1\to\tY\n2\tP\tq\n"), span_of("id\ta\tb\n1\tt\ty\n2\tp\tQ\n"));
	assert_same(buffer_span(&outcome.content),
		    span_of("id\ta\tb\n<<<<<<< ours\n1\to\tY\n=======\n1\tt\tY\n>>>>>>> theirs\n"
			    "2\tP\tQ\n"));
}

/* "!" stands for a change of formatting alone. */
static void check_diff(const char *before, const char *after, const char *expected)
{
	static const char signs[] = "+-~>#";
	struct error err = { 0 };
	SCOPED(description, description);
	SCOPED(buffer, listed);

	OK(mark_describe(&description, marks_builtin(), "a.csv", span_of(before), span_of(after),
			 &err));
	if (description.kind == DESCRIBED_AS_FORMAT)
		buffer_append_byte(&listed, '!');
	ARRAY_EACH(edit, &description.edits)
		buffer_printf(&listed, "%c %s: %s|%s\n", signs[edit->kind], edit->place,
			      edit->before, edit->after);
	assert_same(buffer_span(&listed), span_of(expected));
}

Test(csv, diffs_name_rows_and_columns)
{
	check_diff("id,price\n1,9\n2,0.05\n3,7\n", "id,price\n2,0.06\n3,7\n4,\"a\nb\"\n",
		   "- row id=1: 1,9|\n~ row id=2, price: 0.05|0.06\n+ row id=4: |4,\"a\\nb\"\n");
	check_diff("id,a,b\n1,x,y\n", "id,B,n\n1,y,z\n",
		   "- column 2: a|\n~ column 2: b|B\n+ column 3: |n\n+ row id=1, n: |z\n");
	check_diff("id,a\n1,x\n2,y\n3,z\n", "id,a\n3,z\n1,x\n2,y\n", "> row id=3: |\n");
	check_diff("id,a\n1,x\n", "\ufeff\"id\";a\r\n\r\n1;\"x\"", "!");
}
