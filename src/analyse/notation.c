/*
 * notation.c
 *	  The query that a tree in the paper's notation stands for.
 *
 * To classify it, each name becomes an imaginary relation of text columns.  To
 * evaluate it, it becomes SQL over the relations of those names.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "analyse/notation.h"
#include "analyse/notation_parser.h"
#include "base/equality.h"
#include "base/errors.h"
#include "base/lists.h"
#include "catalog/keys.h"

static Expr *
text_column(int varno, int number)
{
	return (Expr *) makeVar(varno, (AttrNumber) number, TEXTOID, -1,
							DEFAULT_COLLATION_OID, 0);
}

static CqaRelation *
imaginary_relation(const CqaVertex *vertex, List *atoms, List *vertices)
{
	CqaRelation *relation;

	for (int i = 0; i < list_length(atoms); i++)
	{
		if (equal(((CqaVertex *) list_nth(vertices, i))->name, vertex->name))
			return ((CqaAtom *) list_nth(atoms, i))->relation;
	}
	relation = palloc0(sizeof(CqaRelation));
	relation->name = strVal(llast(vertex->name));
	if (list_length(vertex->name) > 1)
		relation->quoted_name = quote_qualified_identifier(
			strVal(list_nth(vertex->name, list_length(vertex->name) - 2)),
			relation->name);
	relation->column_names = list_make1(makeString("id"));
	for (int i = 1; i <= list_length(vertex->children); i++)
		relation->column_names =
			lappend(relation->column_names, makeString(psprintf("c%d", i)));
	relation->key = list_make1(text_column(1, 1));
	relation->has_choice = relation->can_conflict = vertex->children != NIL;
	return relation;
}

CqaFlat *
cqa_notation_to_flat(const char *text)
{
	List *vertices = cqa_parse_notation(text);
	CqaFlat *flat = palloc0(sizeof(CqaFlat));
	List *aliases = NIL;
	ListCell *cell;
	ListCell *child_cell;

	foreach(cell, vertices)
	{
		CqaVertex *vertex = lfirst(cell);
		CqaAtom *atom = palloc0(sizeof(CqaAtom));

		atom->varno = foreach_current_index(cell) + 1;
		atom->relation = imaginary_relation(vertex, flat->atoms, vertices);
		atom->alias = cqa_unique_name(strVal(llast(vertex->name)), &aliases);
		flat->atoms = lappend(flat->atoms, atom);
		foreach(child_cell, vertex->children)
		{
			CqaVertex *child = lfirst(child_cell);
			Expr *value;

			if (child->name != NIL)
				value = text_column(cqa_position_of(vertices, child) + 1, 1);
			else if (child->value != NULL)
				value =
					(Expr *) makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1,
									   CStringGetTextDatum(child->value), false, false);
			else
				continue;
			flat->clauses = lappend(
				flat->clauses,
				cqa_make_equality(
					text_column(atom->varno, foreach_current_index(child_cell) + 2),
					value));
		}
	}
	return flat;
}

/* A vertex's relation in the database. */
typedef struct Table
{
	char *name;	   /* qualified and quoted */
	char *alias;   /* quoted */
	List *columns; /* Form_pg_attribute, the key first */
} Table;

static List *
columns_key_first(Relation rel, const CqaVertex *vertex)
{
	TupleDesc descriptor = CreateTupleDescCopy(RelationGetDescr(rel));
	CqaKey *key = cqa_key_lookup(rel, true);
	List *columns = NIL;

	for (int i = 0; i < descriptor->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(descriptor, i);

		if (key->ncolumns == 1 && key->columns[0] == column->attnum)
			columns = lcons(column, columns);
		else if (!column->attisdropped)
			columns = lappend(columns, column);
	}
	if (key->source == CQA_KEY_NONE)
		cqa_key_missing(rel);
	if (key->ncolumns != 1 && list_length(columns) != 1)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("relation \"%s\" does not have a key of one column",
					   RelationGetRelationName(rel)),
				errhint("Tree notation needs one.  Write the query in SQL instead."),
				cqa_errposition(vertex->location));
	if (list_length(columns) - 1 != list_length(vertex->children))
		ereport(
			ERROR, errcode(ERRCODE_SYNTAX_ERROR),
			errmsg("wrong number of children for relation \"%s\" in tree notation",
				   RelationGetRelationName(rel)),
			errdetail("It has %d, and needs %d: one for each column besides the key.",
					  list_length(vertex->children), list_length(columns) - 1),
			cqa_errposition(vertex->location));
	return columns;
}

static Table *
find_table(const CqaVertex *vertex, List **aliases)
{
	Relation rel = relation_openrv_extended(makeRangeVarFromNameList(vertex->name),
											AccessShareLock, true);
	Table *table = palloc(sizeof(Table));

	if (rel == NULL)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
			errmsg("relation \"%s\" does not exist", NameListToString(vertex->name)),
			cqa_errposition(vertex->location));

	table->name = quote_qualified_identifier(
		get_namespace_name_or_temp(RelationGetNamespace(rel)),
		RelationGetRelationName(rel));
	table->alias = pstrdup(
		quote_identifier(cqa_unique_name(RelationGetRelationName(rel), aliases)));
	table->columns = columns_key_first(rel, vertex);
	relation_close(rel, NoLock);
	return table;
}

static char *
column_sql(const Table *table, int position)
{
	Form_pg_attribute column = list_nth(table->columns, position);

	return psprintf("%s.%s", table->alias, quote_identifier(NameStr(column->attname)));
}

/* A number stays one beside a numeric column, and is read as text beside any other. */
static char *
constant_sql(const CqaVertex *constant, Form_pg_attribute column)
{
	if (constant->is_number && TypeCategory(column->atttypid) == TYPCATEGORY_NUMERIC)
		return constant->value;
	return quote_literal_cstr(constant->value);
}

char *
cqa_notation_to_sql(const char *text)
{
	List *vertices = cqa_parse_notation(text);
	List *tables = NIL;
	List *aliases = NIL;
	const char *separator = " WHERE ";
	StringInfoData sql;
	ErrorContextCallback callback;
	ListCell *cell;

	cqa_push_query_text(&callback, text);
	initStringInfo(&sql);
	appendStringInfoString(&sql, "SELECT EXISTS (SELECT 1 FROM ");
	foreach(cell, vertices)
	{
		Table *table = find_table(lfirst(cell), &aliases);

		appendStringInfo(&sql, "%s%s %s", tables != NIL ? ", " : "", table->name,
						 table->alias);
		tables = lappend(tables, table);
	}
	error_context_stack = callback.previous;

	for (int i = 0; i < list_length(vertices); i++)
	{
		Table *table = list_nth(tables, i);

		foreach(cell, ((CqaVertex *) list_nth(vertices, i))->children)
		{
			CqaVertex *child = lfirst(cell);
			int position = foreach_current_index(cell) + 1;

			if (child->name == NIL && child->value == NULL)
				continue;
			appendStringInfo(
				&sql, "%s%s = %s", separator, column_sql(table, position),
				child->name != NIL
					? column_sql(list_nth(tables, cqa_position_of(vertices, child)), 0)
					: constant_sql(child, list_nth(table->columns, position)));
			separator = " AND ";
		}
	}
	appendStringInfoChar(&sql, ')');
	return sql.data;
}
