/*
 * keys.h
 *	  Which key a relation has, and whether its rows can break it.
 */
#ifndef CQA_KEYS_H
#define CQA_KEYS_H

#include "utils/relcache.h"

#include "catalog/extension.h"
#include "catalog/key_info.h"

extern bool cqa_require_declaration;

/* Does that setting forbid to read the relation without a declaration? */
extern bool cqa_needs_declaration(Oid relid);

/*
 * The key of a locked relation, read with its inheritance children or without.
 * Raises 55000 if a column of the declared key has been dropped or has lost its
 * equality, and likewise for the preference.  A relation without a key gets the source
 * CQA_KEY_NONE.
 */
extern CqaKey *cqa_key_lookup(Relation rel, bool with_children);

/* Raises 55000, with a hint that shows how to declare a key. */
extern void cqa_key_missing(Relation rel) pg_attribute_noreturn();

#endif
