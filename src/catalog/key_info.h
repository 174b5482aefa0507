/*
 * key_info.h
 *	  What is known of a relation's key.
 */
#ifndef CQA_KEY_INFO_H
#define CQA_KEY_INFO_H

#include "access/attnum.h"

typedef enum CqaKeySource
{
	CQA_KEY_NONE,
	CQA_KEY_DECLARED,
	CQA_KEY_TRUSTED,
	CQA_KEY_PRIMARY,
	CQA_KEY_ONLY_COLUMN
} CqaKeySource;

/* One item of a preference.  It is stored, as part of a CqaDeclaration. */
typedef struct CqaOrderItem
{
	AttrNumber column;
	int16 flags;
} CqaOrderItem;

#define CQA_DESCENDING 0x01
#define CQA_NULLS_FIRST 0x02

typedef struct CqaKey
{
	CqaKeySource source;
	int ncolumns; /* 0 for CQA_KEY_NONE and CQA_KEY_TRUSTED */
	AttrNumber *columns;
	int nitems; /* of the preference; 0 without one */
	CqaOrderItem *items;
	bool enforced; /* no two rows that the active snapshot sees share a key */
} CqaKey;

#endif
