/*
 * primary.h
 *	  PRIMARY KEY constraints as keys.
 */
#ifndef CQA_PRIMARY_H
#define CQA_PRIMARY_H

#include "utils/relcache.h"

#include "catalog/key_info.h"

/* Fills in the key and returns true if the relation has a primary key. */
extern bool cqa_primary_key(Relation rel, bool with_children, CqaKey *key);

#endif
