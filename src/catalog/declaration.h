/*
 * declaration.h
 *	  What has been declared about one relation.
 */
#ifndef CQA_DECLARATION_H
#define CQA_DECLARATION_H

#include "access/attnum.h"
#include "catalog/pg_class.h"
#include "fmgr.h"

#include "catalog/key_info.h"

/*
 * A value of the SQL type cqa_declaration, as it is stored:
 *
 *		Bytes	Field
 *		4		length header
 *		4		OID of the relation
 *		2		kind: 1 key, 2 trust, 3 dropped, 4 key with a preference
 *		2		number of columns
 *		2 each	column numbers; 0 for a column that was lost before a restore
 *		4 each	kind 4, to the end: a column number, then 1 for DESC + 2 for NULLS FIRST
 *
 * pg_upgrade and ALTER EXTENSION UPDATE leave these bytes as they are, so every
 * later release must read them.  Another layout needs another kind.
 */
typedef struct CqaDeclaration
{
	int32 vl_len_;
	Oid relid;	/* InvalidOid if the text form named no existing relation */
	int16 kind; /* CQA_DECLARED_* */
	int16 ncolumns;
	AttrNumber columns[FLEXIBLE_ARRAY_MEMBER]; /* InvalidAttrNumber if lost */
} CqaDeclaration;

#define CQA_DECLARED_KEY 1
#define CQA_DECLARED_TRUST 2
#define CQA_DECLARED_DROPPED 3 /* see catalog/expected.h */
#define CQA_DECLARED_PREFERENCE 4

/* The type has plain storage: its values are never toasted. */
#define DatumGetCqaDeclaration(datum) ((CqaDeclaration *) DatumGetPointer(datum))

/*
 * Makes a key, whose columns and items the caller fills in.  With no columns, makes
 * trust.
 */
extern CqaDeclaration *cqa_declaration_make(Oid relid, int ncolumns, int nitems);

/* The items of the preference, and their number. */
static inline CqaOrderItem *
cqa_declared_items(const CqaDeclaration *declaration)
{
	return (CqaOrderItem *) (declaration->columns + declaration->ncolumns);
}

extern int cqa_declared_nitems(const CqaDeclaration *declaration);

/* False for an index, a sequence and the like. */
extern bool cqa_relkind_can_have_key(char relkind);

/* Raises 42809 for those. */
extern void cqa_check_can_have_key(Form_pg_class relation);

/* Raises an error unless the relation exists and the user may declare its key. */
extern void cqa_check_may_declare(Oid relid);

#endif
