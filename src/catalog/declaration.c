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

#include "catalog/declaration.h"

/* Positions in the text form. */
enum
{
	WORD_KIND,
	WORD_SCHEMA,
	WORD_RELATION,
	WORD_FIRST_COLUMN
};

PG_FUNCTION_INFO_V1(cqa_declaration_in);
PG_FUNCTION_INFO_V1(cqa_declaration_out);
PG_FUNCTION_INFO_V1(cqa_declaration_recv);
PG_FUNCTION_INFO_V1(cqa_declaration_send);
PG_FUNCTION_INFO_V1(cqa_declaration_relation);
PG_FUNCTION_INFO_V1(cqa_declaration_columns);

CqaDeclaration *
cqa_declaration_make(Oid relid, int ncolumns)
{
	Size size = offsetof(CqaDeclaration, columns) + ncolumns * sizeof(AttrNumber);
	CqaDeclaration *declaration = palloc0(size);

	SET_VARSIZE(declaration, size);
	declaration->relid = relid;
	declaration->kind = ncolumns > 0 ? CQA_DECLARED_KEY : CQA_DECLARED_TRUST;
	declaration->ncolumns = (int16) ncolumns;
	return declaration;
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

/* Are these a kind, a schema, a relation, and as many columns as suit the kind? */
static bool
words_are_well_formed(const List *words)
{
	int ncolumns = list_length(words) - WORD_FIRST_COLUMN;

	if (ncolumns < 0 || ncolumns > MaxHeapAttributeNumber ||
		list_nth(words, WORD_KIND) == NULL)
		return false;
	return strcmp(list_nth(words, WORD_KIND), ncolumns > 0 ? "declared" : "trusted") ==
		   0;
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
	CqaDeclaration *declaration;

	if (!words_are_well_formed(words))
		ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
						errmsg("invalid input syntax for type %s: \"%s\"",
							   "cqa_declaration", input)));

	declaration = cqa_declaration_make(
		resolve_relation(list_nth(words, WORD_SCHEMA), list_nth(words, WORD_RELATION)),
		list_length(words) - WORD_FIRST_COLUMN);
	for (int i = 0; i < declaration->ncolumns; i++)
		declaration->columns[i] =
			resolve_column(declaration->relid, list_nth(words, WORD_FIRST_COLUMN + i));
	PG_RETURN_POINTER(declaration);
}

/* Appends a name, or a null, to a text array under construction. */
static ArrayBuildState *
add_word(ArrayBuildState *words, const char *word)
{
	return accumArrayResult(words, word ? CStringGetTextDatum(word) : (Datum) 0,
							word == NULL, TEXTOID, CurrentMemoryContext);
}

/* Appends the present names of the key's columns, and finishes the array. */
static Datum
finish_with_columns(ArrayBuildState *words, const CqaDeclaration *declaration)
{
	for (int i = 0; i < declaration->ncolumns; i++)
	{
		HeapTuple tuple =
			SearchSysCacheCopyAttNum(declaration->relid, declaration->columns[i]);
		Form_pg_attribute column = tuple ? (Form_pg_attribute) GETSTRUCT(tuple) : NULL;

		words = add_word(words, column ? NameStr(column->attname) : NULL);
	}
	return makeArrayResult(words, CurrentMemoryContext);
}

Datum
cqa_declaration_out(PG_FUNCTION_ARGS)
{
	const CqaDeclaration *declaration = DatumGetCqaDeclaration(PG_GETARG_DATUM(0));
	ArrayBuildState *words =
		add_word(NULL, declaration->kind == CQA_DECLARED_KEY ? "declared" : "trusted");

	words = add_word(words, get_namespace_name(get_rel_namespace(declaration->relid)));
	words = add_word(words, get_rel_name(declaration->relid));
	PG_RETURN_CSTRING(
		OidOutputFunctionCall(F_ARRAY_OUT, finish_with_columns(words, declaration)));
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

	if (declaration->kind == CQA_DECLARED_TRUST)
		PG_RETURN_NULL();
	return finish_with_columns(NULL, declaration);
}
