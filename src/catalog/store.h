/*
 * store.h
 *	  The table cqa_declarations, which holds one row per declared relation.
 *
 * Queries need only the first three.  The rest is for the three writers, which
 * check privileges themselves: declare.c, restore.c and sweep.c.
 */
#ifndef CQA_STORE_H
#define CQA_STORE_H

#include "access/htup.h"
#include "utils/relcache.h"

#include "catalog/declaration.h"

#define CQA_STORE_TABLE "cqa_declarations"

/* The relation's declaration in the active snapshot, or NULL. */
extern CqaDeclaration *cqa_store_fetch(Oid relid);

/* The same as it is now, whatever the snapshot: for a plan that may be kept. */
extern CqaDeclaration *cqa_store_fetch_latest(Oid relid);

/* Has it a declaration in the active snapshot, or a note that one was dropped? */
extern bool cqa_store_has_row(Oid relid);

/*
 * Replaces the declaration of a relation; NULL removes it.  Raises 40001 if the
 * transaction keeps one snapshot and that snapshot shows an outdated declaration.
 */
extern void cqa_store_replace(Oid relid, const CqaDeclaration *declaration);

/* The OID of the table.  Raises an error if there is none. */
extern Oid cqa_store_oid(void);

/* What cqa_store_try_lock has locked. */
typedef struct CqaStoreLock
{
	Oid table;
	Oid index;
} CqaStoreLock;

/*
 * Locks the table for reading, without waiting and without errors.  Returns false
 * if it or its index is missing, or if someone holds or awaits an exclusive lock
 * on either.
 */
extern bool cqa_store_try_lock(CqaStoreLock *lock);
extern void cqa_store_unlock(const CqaStoreLock *lock);

/*
 * The next two return copies of rows as they are now, whatever the snapshot, and
 * take no predicate locks: the row of a relation or NULL, and the first rows of
 * relations with a greater OID.
 */
extern HeapTuple cqa_store_row(Relation store, Oid relid);
extern List *cqa_store_rows_after(Relation store, Oid relid, int limit);

/* The declaration in a row.  NULL if the row is NULL or holds a null. */
extern CqaDeclaration *cqa_store_row_declaration(Relation store, HeapTuple row);

/*
 * Deletes a row, and returns whether it did.  If another transaction is deleting
 * it too, "wait" says whether to await the outcome.  The caller must hold
 * RowExclusiveLock on the table until its transaction ends.
 */
extern bool cqa_store_delete(Relation store, HeapTuple row, bool wait);

#endif
