/*
 * store.h
 *	  The table cqa_declarations.
 */
#ifndef CQA_STORE_H
#define CQA_STORE_H

#include "utils/relcache.h"

#include "catalog/declaration.h"

/* The relation's declaration in the active snapshot, or NULL. */
extern CqaDeclaration *cqa_store_fetch(Oid relid);

/*
 * Opens a relation whose declaration is about to change, if the user may change
 * it.  Other such callers wait until this transaction ends.
 */
extern Relation cqa_store_claim(Oid relid);

/* Replaces the declaration of a claimed relation; NULL removes it. */
extern void cqa_store_replace(Relation rel, const CqaDeclaration *declaration);

#endif
