/*
 * declaration.c
 *	  The SQL type cqa_declaration.
 *
 * Like regclass, it stores numbers but prints and reads names.  Numbers survive
 * renaming and pg_upgrade; names survive pg_dump.  The text form is that of a
 * text array:
 *
 *		{declared,schema,relation,column,...}
 *		{trusted,schema,relation}
 *		{dropped,schema,relation}
 *		{preferred,schema,relation,number of key columns,column,...,column,flags,...}
 *
 * with NULL in place of anything that has been dropped.  A name that does not
 * resolve is read as NULL, with a warning: a dump may leave relations out, and
 * an error would take all the other keys of the COPY with it.
 *
 * The binary form is the text form too, since numbers mean nothing to another
 * database.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "catalog/declaration.h"

/* Positions in the text form. */
enum
{
	WORD_KIND,
	WORD_SCHEMA,
	WORD_RELATION,
	WORD_FIRST_COLUMN
};

static const char *const kinds[] = {[CQA_DECLARED_KEY] = "declared",
									[CQA_DECLARED_TRUST] = "trusted",
									[CQA_DECLARED_DROPPED] = "dropped",
									[CQA_DECLARED_PREFERENCE] = "preferred"};

/* By the flags of a CqaOrderItem. */
static const char *const directions[] = {"ASC", "DESC", "ASC NULLS FIRST",
										 "DESC NULLS FIRST"};

PG_FUNCTION_INFO_V1(cqa_declaration_in);
PG_FUNCTION_INFO_V1(cqa_declaration_out);
PG_FUNCTION_INFO_V1(cqa_declaration_recv);
PG_FUNCTION_INFO_V1(cqa_declaration_send);
PG_FUNCTION_INFO_V1(cqa_declaration_relation);
PG_FUNCTION_INFO_V1(cqa_declaration_columns);
PG_FUNCTION_INFO_V1(cqa_declaration_ordering);
PG_FUNCTION_INFO_V1(cqa_declaration_is_dropped);

static Size
size_without_items(int ncolumns)
{
	return offsetof(CqaDeclaration, columns) + ncolumns * sizeof(AttrNumber);
}

CqaDeclaration *
cqa_declaration_make(Oid relid, int ncolumns, int nitems)
{
	Size size = size_without_items(ncolumns) + nitems * sizeof(CqaOrderItem);
	CqaDeclaration *declaration = palloc0(size);

	SET_VARSIZE(declaration, size);
	declaration->relid = relid;
	declaration->kind = nitems > 0	   ? CQA_DECLARED_PREFERENCE
						: ncolumns > 0 ? CQA_DECLARED_KEY
									   : CQA_DECLARED_TRUST;
	declaration->ncolumns = (int16) ncolumns;
	return declaration;
}

int
cqa_declared_nitems(const CqaDeclaration *declaration)
{
	return (int) ((VARSIZE(declaration) - size_without_items(declaration->ncolumns)) /
				  sizeof(CqaOrderItem));
}

bool
cqa_relkind_can_have_key(char relkind)
{
	return relkind == RELKIND_RELATION || relkind == RELKIND_PARTITIONED_TABLE ||
		   relkind == RELKIND_VIEW || relkind == RELKIND_MATVIEW ||
		   relkind == RELKIND_FOREIGN_TABLE;
}

void
cqa_check_can_have_key(Form_pg_class relation)
{
	if (!cqa_relkind_can_have_key(relation->relkind))
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("relation \"%s\" cannot have a key",
							   NameStr(relation->relname)),
						errdetail_relkind_not_supported(relation->relkind)));
}

void
cqa_check_may_declare(Oid relid)
{
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(relid));
	Form_pg_class form;
	const char *name;

	if (tuple == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("relation with OID %u does not exist", relid)));
	form = (Form_pg_class) GETSTRUCT(tuple);
	name = NameStr(form->relname);

	cqa_check_can_have_key(form);
	if (!has_privs_of_role(GetUserId(), form->relowner))
		aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(form->relkind), name);

	/* pg_upgrade keeps neither the OIDs of system catalogs nor their column numbers. */
	if (relid < FirstNormalObjectId)
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("permission denied: \"%s\" is a system catalog", name)));
	heap_freetuple(tuple);
}

/* The elements of an array literal, with NULL pointers for nulls. */
static List *
split_words(char *input)
{
	ArrayType *array =
		DatumGetArrayTypeP(OidInputFunctionCall(F_ARRAY_IN, input, TEXTOID, -1));
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	List *words = NIL;
	Datum word;
	bool isnull;

	while (array_iterate(iterator, &word, &isnull))
		words = lappend(words, isnull ? NULL : TextDatumGetCString(word));
	return ARR_NDIM(array) == 1 ? words : NIL;
}

/* The position of a word, which may be NULL, among some; or -1. */
static int
position_among(const char *word, const char *const *choices, int count)
{
	for (int i = 0; word != NULL && i < count; i++)
	{
		if (choices[i] != NULL && strcmp(word, choices[i]) == 0)
			return i;
	}
	return -1;
}

/*
 * A declaration of the shape that the words have, with the flags of its items; NULL if
 * they are malformed.  Leaves in "words" the names alone, after the kind.
 */
static CqaDeclaration *
read_shape(List **words)
{
	int ncolumns = list_length(*words) - WORD_FIRST_COLUMN;
	int kind =
		ncolumns >= 0 ? position_among(linitial(*words), kinds, lengthof(kinds)) : -1;
	int nitems = 0;
	CqaDeclaration *declaration;

	if (kind == CQA_DECLARED_PREFERENCE)
	{
		const char *number = ncolumns > 0 ? list_nth(*words, WORD_FIRST_COLUMN) : NULL;
		int rest = ncolumns - 1;
		char *end;
		long count = number != NULL ? strtol(number, &end, 10) : 0;

		if (count < 1 || *end != '\0' || count >= rest || (rest - count) % 2 != 0)
			return NULL;
		ncolumns = (int) count;
		nitems = (rest - ncolumns) / 2;
		*words = list_delete_nth_cell(*words, WORD_FIRST_COLUMN);
	}
	if (kind < 0 || Max(ncolumns, nitems) > MaxHeapAttributeNumber ||
		(ncolumns == 0) != (kind == CQA_DECLARED_TRUST || kind == CQA_DECLARED_DROPPED))
		return NULL;
	declaration = cqa_declaration_make(InvalidOid, ncolumns, nitems);
	declaration->kind = (int16) kind;
	for (int i = 0; i < nitems; i++)
	{
		int place = WORD_FIRST_COLUMN + ncolumns + i + 1;
		int flags =
			position_among(list_nth(*words, place), directions, lengthof(directions));

		if (flags < 0)
			return NULL;
		cqa_declared_items(declaration)[i].flags = (int16) flags;
		*words = list_delete_nth_cell(*words, place);
	}
	return declaration;
}

/* The OID of a relation that can have a key, or InvalidOid.  Takes no lock. */
static Oid
resolve_relation(const char *schema, const char *name)
{
	Oid relid;

	if (schema == NULL || name == NULL)
		return InvalidOid;
	relid = get_relname_relid(name, get_namespace_oid(schema, true));
	if (cqa_relkind_can_have_key(get_rel_relkind(relid)))
		return relid;
	ereport(WARNING,
			(errcode(ERRCODE_UNDEFINED_TABLE),
			 errmsg("skipping the key of missing relation \"%s.%s\"", schema, name)));
	return InvalidOid;
}

/* The number of a user column, or InvalidAttrNumber. */
static AttrNumber
resolve_column(Oid relid, const char *name)
{
	AttrNumber attnum;

	if (!OidIsValid(relid) || name == NULL)
		return InvalidAttrNumber;
	attnum = get_attnum(relid, name);
	if (AttrNumberIsForUserDefinedAttr(attnum))
		return attnum;
	ereport(WARNING, (errcode(ERRCODE_UNDEFINED_COLUMN),
					  errmsg("key column \"%s\" of relation \"%s\" does not exist",
							 name, get_rel_name(relid))));
	return InvalidAttrNumber;
}

Datum
cqa_declaration_in(PG_FUNCTION_ARGS)
{
	char *input = PG_GETARG_CSTRING(0);
	List *words = split_words(input);
	CqaDeclaration *declaration = read_shape(&words);

	if (declaration == NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
						errmsg("invalid input syntax for type %s: \"%s\"",
							   "cqa_declaration", input)));

	declaration->relid =
		resolve_relation(list_nth(words, WORD_SCHEMA), list_nth(words, WORD_RELATION));
	for (int i = 0; i < declaration->ncolumns; i++)
		declaration->columns[i] =
			resolve_column(declaration->relid, list_nth(words, WORD_FIRST_COLUMN + i));
	for (int i = 0; i < cqa_declared_nitems(declaration); i++)
		cqa_declared_items(declaration)[i].column = resolve_column(
			declaration->relid,
			list_nth(words, WORD_FIRST_COLUMN + declaration->ncolumns + i));
	PG_RETURN_POINTER(declaration);
}

/* Appends a name, or a null, to a text array under construction. */
static ArrayBuildState *
add_word(ArrayBuildState *words, const char *word)
{
	return accumArrayResult(words, word ? CStringGetTextDatum(word) : (Datum) 0,
							word == NULL, TEXTOID, CurrentMemoryContext);
}

/* The present name of a column; NULL if it has been dropped. */
static const char *
column_name(const CqaDeclaration *declaration, AttrNumber column)
{
	HeapTuple tuple = SearchSysCacheCopyAttNum(declaration->relid, column);

	return tuple ? NameStr(((Form_pg_attribute) GETSTRUCT(tuple))->attname) : NULL;
}

static ArrayBuildState *
add_key_columns(ArrayBuildState *words, const CqaDeclaration *declaration)
{
	for (int i = 0; i < declaration->ncolumns; i++)
		words = add_word(words, column_name(declaration, declaration->columns[i]));
	return words;
}

Datum
cqa_declaration_out(PG_FUNCTION_ARGS)
{
	const CqaDeclaration *declaration = DatumGetCqaDeclaration(PG_GETARG_DATUM(0));
	const CqaOrderItem *items = cqa_declared_items(declaration);
	ArrayBuildState *words = add_word(NULL, kinds[declaration->kind]);

	words = add_word(words, get_namespace_name(get_rel_namespace(declaration->relid)));
	words = add_word(words, get_rel_name(declaration->relid));
	if (declaration->kind == CQA_DECLARED_PREFERENCE)
		words = add_word(words, psprintf("%d", declaration->ncolumns));
	words = add_key_columns(words, declaration);
	for (int i = 0; i < cqa_declared_nitems(declaration); i++)
		words = add_word(add_word(words, column_name(declaration, items[i].column)),
						 directions[items[i].flags]);
	PG_RETURN_CSTRING(OidOutputFunctionCall(
		F_ARRAY_OUT, makeArrayResult(words, CurrentMemoryContext)));
}

Datum
cqa_declaration_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int length;
	char *input = pq_getmsgtext(message, message->len - message->cursor, &length);

	return DirectFunctionCall1(cqa_declaration_in, CStringGetDatum(input));
}

Datum
cqa_declaration_send(PG_FUNCTION_ARGS)
{
	Datum output = DirectFunctionCall1(cqa_declaration_out, PG_GETARG_DATUM(0));

	return DirectFunctionCall1(textsend, CStringGetTextDatum(DatumGetCString(output)));
}

Datum
cqa_declaration_relation(PG_FUNCTION_ARGS)
{
	const CqaDeclaration *declaration = DatumGetCqaDeclaration(PG_GETARG_DATUM(0));

	if (!OidIsValid(declaration->relid))
		PG_RETURN_NULL();
	PG_RETURN_OID(declaration->relid);
}

Datum
cqa_declaration_columns(PG_FUNCTION_ARGS)
{
	const CqaDeclaration *declaration = DatumGetCqaDeclaration(PG_GETARG_DATUM(0));

	if (declaration->ncolumns == 0)
		PG_RETURN_NULL();
	return makeArrayResult(add_key_columns(NULL, declaration), CurrentMemoryContext);
}

/* Quotes only a name that could be misread, so that a keyword stays as it was given. */
static const char *
item_name(const char *name)
{
	return strpbrk(name, " \t\n\r\f\"") != NULL ? quote_identifier(name) : name;
}

/* In the form that cqa_prefer reads. */
Datum
cqa_declaration_ordering(PG_FUNCTION_ARGS)
{
	const CqaDeclaration *declaration = DatumGetCqaDeclaration(PG_GETARG_DATUM(0));
	ArrayBuildState *words = NULL;

	for (int i = 0; i < cqa_declared_nitems(declaration); i++)
	{
		CqaOrderItem item = cqa_declared_items(declaration)[i];
		const char *name = column_name(declaration, item.column);

		words = add_word(
			words, name == NULL
					   ? NULL
					   : psprintf("%s%s%s", item_name(name),
								  item.flags & CQA_DESCENDING ? " DESC" : "",
								  item.flags & CQA_NULLS_FIRST ? " NULLS FIRST" : ""));
	}
	if (words == NULL)
		PG_RETURN_NULL();
	return makeArrayResult(words, CurrentMemoryContext);
}

Datum
cqa_declaration_is_dropped(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(DatumGetCqaDeclaration(PG_GETARG_DATUM(0))->kind ==
				   CQA_DECLARED_DROPPED);
}
