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
 * A value of the SQL type cqa_declaration.  pg_upgrade carries these bytes
 * from release to release, so another layout needs another kind.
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

/* A key whose columns the caller fills in or, with no columns, trust. */
extern CqaDeclaration *cqa_declaration_make(Oid relid, int ncolumns);

/* Raises 42809 for an index, a sequence and the like. */
extern void cqa_check_can_have_key(Form_pg_class relation);

#endif
