/*
 * declaration.h
 *	  What cqa_set_key or cqa_trust said about one relation.
 */
#ifndef CQA_DECLARATION_H
#define CQA_DECLARATION_H

#include "access/attnum.h"
#include "catalog/pg_class.h"
#include "fmgr.h"

/*
 * A value of the SQL type cqa_declaration, as it is stored:
 *
 *		Bytes	Field
 *		4		length header
 *		4		OID of the relation
 *		2		kind: 1 for a key, 2 for trust
 *		2		number of columns
 *		2 each	column numbers; 0 for a column that was lost before a restore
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

/* The type has plain storage: its values are never toasted. */
#define DatumGetCqaDeclaration(datum) ((CqaDeclaration *) DatumGetPointer(datum))

/* Makes a key, whose columns the caller fills in.  With no columns, makes trust. */
extern CqaDeclaration *cqa_declaration_make(Oid relid, int ncolumns);

/* False for an index, a sequence and the like. */
extern bool cqa_relkind_can_have_key(char relkind);

/* Raises 42809 for those. */
extern void cqa_check_can_have_key(Form_pg_class relation);

/* Raises an error unless the relation exists and the user may declare its key. */
extern void cqa_check_may_declare(Oid relid);

#endif
