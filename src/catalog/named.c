/*
 * named.c
 *	  The columns that the arguments of cqa_set_key and cqa_prefer name.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parser.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"
#include "utils/varlena.h"

#include "base/attempt.h"
#include "base/settings.h"
#include "catalog/extension.h"
#include "catalog/named.h"

typedef struct Candidate
{
	const char *relation;
	const char *text;
	bool is_key_expression;
} Candidate;

static void
analyse_candidate(void *argument, MemoryContext unused)
{
	Candidate *candidate = argument;
	char *sql =
		psprintf("SELECT %s AS key FROM %s", candidate->text, candidate->relation);
	List *statements = raw_parser(sql, RAW_PARSE_DEFAULT);
	Query *query;
	Node *value;

	if (list_length(statements) != 1)
		return;
	query = parse_analyze_fixedparams(linitial(statements), sql, NULL, 0, NULL);
	if (list_length(query->targetList) != 1 || list_length(query->rtable) != 1 ||
		query->hasAggs || query->hasWindowFuncs || query->hasTargetSRFs ||
		query->hasDistinctOn)
		return;
	value = (Node *) linitial_node(TargetEntry, query->targetList)->expr;
	candidate->is_key_expression =
		!IsA(value, Var) && contain_var_clause(value) &&
		!contain_volatile_functions(value) && exprType(value) != RECORDOID &&
		OidIsValid(lookup_type_cache(exprType(value), TYPECACHE_EQ_OPR)->eq_opr);
}

/*
 * Where all that is no column is an expression, spells out the view to put the key on.
 */
static char *
hint_for_key(Relation rel, List *names)
{
	Oid relid = RelationGetRelid(rel);
	char *relation =
		DatumGetCString(DirectFunctionCall1(regclassout, ObjectIdGetDatum(relid)));
	const char *view = quote_identifier(ChooseRelationName(
		RelationGetRelationName(rel), NULL, "keyed", RelationGetNamespace(rel), false));
	StringInfoData outputs;
	StringInfoData arguments;
	int number = 0;
	ListCell *cell;

	initStringInfo(&outputs);
	initStringInfo(&arguments);
	foreach(cell, names)
	{
		Candidate candidate = {relation, lfirst(cell)};
		const char *column = candidate.text;

		if (get_attnum(relid, column) == InvalidAttrNumber)
		{
			int guc_level = NewGUCNestLevel();

			cqa_set_locally("client_min_messages", "error");
			(void) cqa_try(analyse_candidate, &candidate);
			AtEOXact_GUC(true, guc_level);
			if (!candidate.is_key_expression)
				return "Give each column as an argument of its own, in its exact case and without double quotes.";
			do
				column = psprintf("key%d", ++number);
			while (get_attnum(relid, column) != InvalidAttrNumber);
			appendStringInfo(&outputs, ", %s AS %s", candidate.text, column);
		}
		appendStringInfo(&arguments, ", %s", quote_literal_cstr(column));
	}
	return psprintf(
		"A key is made of columns. Declare it on a view, and query that: CREATE VIEW %s AS SELECT *%s FROM %s; SELECT %scqa_set_key(%s%s);",
		view, outputs.data, relation, cqa_function_prefix(), quote_literal_cstr(view),
		arguments.data);
}

/* The number of the named column.  Raises an error if it cannot be part of a key. */
static AttrNumber
key_column(Relation rel, const char *name, List *names)
{
	AttrNumber attnum = get_attnum(RelationGetRelid(rel), name);
	Oid type;

	if (attnum == InvalidAttrNumber)
	{
		char *hint = hint_for_key(rel, names);

		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
						errmsg("column \"%s\" of relation \"%s\" does not exist", name,
							   RelationGetRelationName(rel)),
						errhint("%s", hint)));
	}
	if (attnum < 0)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("system column \"%s\" cannot be part of a key", name)));

	type = TupleDescAttr(RelationGetDescr(rel), attnum - 1)->atttypid;
	if (!OidIsValid(lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_FUNCTION),
				 errmsg("column \"%s\" cannot be part of a key", name),
				 errdetail("Type %s has no equality operator.", format_type_be(type))));
	return attnum;
}

List *
cqa_read_key_columns(Relation rel, List *names)
{
	List *columns = NIL;
	ListCell *cell;

	foreach(cell, names)
	{
		const char *name = lfirst(cell);
		AttrNumber attnum = key_column(rel, name, names);

		if (list_member_int(columns, attnum))
			ereport(ERROR, (errcode(ERRCODE_DUPLICATE_COLUMN),
							errmsg("column \"%s\" appears twice in the key", name)));
		columns = lappend_int(columns, attnum);
	}
	if (columns == NIL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a key must have at least one column")));
	return columns;
}

static int
trimmed(const char *text, int length)
{
	while (length > 0 && scanner_isspace(text[length - 1]))
		length--;
	return length;
}

/*
 * If the first "length" bytes of the text end in this word, after another, cuts it off.
 */
static bool
cut_word(const char *text, int *length, const char *word)
{
	int start = *length - (int) strlen(word);

	if (start < 1 || !scanner_isspace(text[start - 1]) ||
		pg_strncasecmp(text + start, word, strlen(word)) != 0)
		return false;
	*length = trimmed(text, start);
	return true;
}

/* A name counts as it stands, as in cqa_set_key, or else as SQL reads it. */
static AttrNumber
column_named(Relation rel, const char *name)
{
	AttrNumber column = get_attnum(RelationGetRelid(rel), name);
	List *identifiers;

	if (column == InvalidAttrNumber &&
		SplitIdentifierString(pstrdup(name), ',', &identifiers) &&
		list_length(identifiers) == 1)
		return get_attnum(RelationGetRelid(rel), linitial(identifiers));
	return column;
}

static CqaOrderItem
read_item(Relation rel, const char *text)
{
	int length = trimmed(text, (int) strlen(text));
	int shorter = length;
	bool first = cut_word(text, &shorter, "FIRST");
	CqaOrderItem item = {0};
	char *name;

	if ((first || cut_word(text, &shorter, "LAST")) &&
		cut_word(text, &shorter, "NULLS"))
	{
		length = shorter;
		item.flags |= first ? CQA_NULLS_FIRST : 0;
	}
	if (cut_word(text, &length, "DESC"))
		item.flags |= CQA_DESCENDING;
	else
		(void) cut_word(text, &length, "ASC");
	name = pnstrdup(text, length);
	item.column = column_named(rel, name);
	if (item.column == InvalidAttrNumber)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("column \"%s\" of relation \"%s\" does not exist", name,
				   RelationGetRelationName(rel)),
			errhint(
				"Each item is an argument of its own: a column, then ASC or DESC, then NULLS FIRST or NULLS LAST. To rank by an expression, make it a column of a view."));
	if (item.column < 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("system column \"%s\" cannot be part of a preference", name));
	return item;
}

void
cqa_read_order_items(Relation rel, List *texts, CqaOrderItem *items)
{
	Bitmapset *seen = NULL;
	ListCell *cell;

	foreach(cell, texts)
	{
		CqaOrderItem item = read_item(rel, lfirst(cell));
		Form_pg_attribute column =
			TupleDescAttr(RelationGetDescr(rel), item.column - 1);

		if (!OidIsValid(lookup_type_cache(column->atttypid, TYPECACHE_LT_OPR)->lt_opr))
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
					errmsg("column \"%s\" cannot be part of a preference",
						   NameStr(column->attname)),
					errdetail("Type %s has no ordering operator.",
							  format_type_be(column->atttypid)));
		if (bms_is_member(item.column, seen))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
					errmsg("column \"%s\" appears twice in the preference",
						   NameStr(column->attname)));
		seen = bms_add_member(seen, item.column);
		items[foreach_current_index(cell)] = item;
	}
}
