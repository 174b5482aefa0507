/*
 * dict.c
 *	  Numbers the values of one domain.
 *
 * Nearly all of a large call's own time is spent waiting for this table to come
 * from memory.  So it is not simplehash.h, which looks up one key at a time, but
 * a table that takes a batch in stages and prefetches for the next stage.  Slots
 * are eight bytes, probed linearly from the hash's high bits, which lets the
 * table double in one sequential pass.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "lib/rbtree.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "base/compat.h"
#include "base/equality.h"
#include "scan/dict.h"

#if SIZEOF_DATUM < 8
#error "cqa needs a 64-bit platform"
#endif

#define CACHED_BITS 16

/* See encode_familiar. */
#define FEW_VALUES 64
#define MEMO_BITS 8

/* How values are compared. */
typedef enum Kind
{
	WORDS,	/* as signed integers */
	BYTES,	/* by memcmp */
	HASHED, /* by the type's hash and equality functions */
	SORTED	/* by its comparison function, for want of a hash */
} Kind;

typedef struct Slot
{
	uint32 hash;
	uint32 id; /* 0 if free */
} Slot;

typedef struct TreeNode
{
	RBTNode base;
	Datum value;
	uint32 id;
} TreeNode;

struct CqaDict
{
	Kind kind;
	bool is_spelling;
	bool narrow; /* all words so far fit 32 bits, where the hash is one to one */
	int bits;
	Slot *slots;
	Datum *values; /* by id */
	Size capacity;
	uint32 limit;
	CqaArena arena;
	uint8 memo[1 << MEMO_BITS]; /* ids, by a glimpse of the bytes */

	MemoryContext owner;
	MemoryContext context; /* of the arena and the tree */
	MemoryContext scratch; /* for what the type's functions leak */
	TypeCacheEntry *type;
	Oid collation;
	RBTree *tree;
};

static int
compare_nodes(const RBTNode *a, const RBTNode *b, void *argument)
{
	CqaDict *dict = argument;

	return DatumGetInt32(FunctionCall2Coll(&dict->type->cmp_proc_finfo, dict->collation,
										   ((const TreeNode *) a)->value,
										   ((const TreeNode *) b)->value));
}

static void
keep_existing_node(RBTNode *existing, const RBTNode *added, void *argument)
{
}

static RBTNode *
allocate_node(void *argument)
{
	return MemoryContextAlloc(((CqaDict *) argument)->context, sizeof(TreeNode));
}

/* A dictionary in which values are equal only if their bytes are. */
CqaDict *
cqa_dict_create_bytewise(Oid type)
{
	CqaDict *dict = palloc0(sizeof(CqaDict));

	dict->kind = get_typbyval(type) ? WORDS : BYTES;
	dict->narrow = true;
	dict->bits = 4;
	dict->slots = cqa_alloc0((Size) 1 << dict->bits, sizeof(Slot));
	dict->limit = CQA_NULL_ID + 1;
	CQA_RESERVE(dict->values, dict->capacity, dict->limit);
	dict->context =
		AllocSetContextCreate(CurrentMemoryContext, "cqa values", ALLOCSET_SMALL_SIZES);
	dict->owner = CurrentMemoryContext;
	return dict;
}

CqaDict *
cqa_dict_create(Oid type, Oid collation)
{
	CqaDict *dict = cqa_dict_create_bytewise(type);

	if (cqa_equal_means_identical(type, collation))
		return dict;
	dict->type = lookup_type_cache(getBaseType(type), TYPECACHE_EQ_OPR_FINFO |
														  TYPECACHE_HASH_PROC_FINFO |
														  TYPECACHE_CMP_PROC_FINFO);
	if (!OidIsValid(dict->type->hash_proc) && !OidIsValid(dict->type->cmp_proc))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("values of type %s can be neither hashed nor sorted",
					   format_type_be(type)));
	dict->kind = OidIsValid(dict->type->hash_proc) ? HASHED : SORTED;
	dict->collation = collation;
	dict->scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa comparisons",
										  ALLOCSET_SMALL_SIZES);
	if (dict->kind == SORTED)
		dict->tree = rbt_create(sizeof(TreeNode), compare_nodes, keep_existing_node,
								allocate_node, NULL, dict);
	return dict;
}

CqaDict *
cqa_dict_for(const Expr *expr)
{
	return cqa_dict_create(exprType((const Node *) expr),
						   exprCollation((const Node *) expr));
}

/*
 * Equal values can be written differently, as 1.0 and 1.00 are.  So that an answer
 * shows what its own rows say, it carries a second id for such a column, from a
 * dictionary of spellings.  That id is never compared.  NULL if there is no need.
 */
CqaDict *
cqa_spellings_for(const CqaColumn *column)
{
	CqaDict *dict;

	if (cqa_equal_means_identical(column->type, column->collation))
		return NULL;
	dict = cqa_dict_create_bytewise(column->type);
	dict->is_spelling = true;
	return dict;
}

bool
cqa_is_spelling(const CqaDict *dict)
{
	return dict->is_spelling;
}

/* Frees what encoding needs.  The limit can still be read. */
void
cqa_dict_close(CqaDict *dict, bool keep_values)
{
	pfree(dict->slots);
	dict->slots = NULL;
	if (keep_values)
		return;
	pfree(dict->values);
	dict->values = NULL;
	MemoryContextDelete(dict->context);
}

/* From now on values are only looked up.  Narrow words are known by their hashes. */
void
cqa_dict_seal(CqaDict *dict)
{
	if (dict->kind != WORDS || !dict->narrow)
		return;
	pfree(dict->values);
	dict->values = NULL;
}

/* One more than the highest id. */
uint32
cqa_dict_limit(const CqaDict *dict)
{
	return dict->limit;
}

/* The first of the equal values that was seen. */
Datum
cqa_dict_value(const CqaDict *dict, uint32 id)
{
	Assert(id < dict->limit);
	return dict->values[id];
}

/*
 * Makes room for more values.  The slots are at most five eighths full; while they
 * fit in cache one eighth, since then a mispredicted second probe is what costs.
 */
static void
make_room(CqaDict *dict, int more)
{
	Size needed = (Size) dict->limit + more;
	Size old_size = (Size) 1 << dict->bits;
	Slot *old = dict->slots;
	int bits = dict->bits;
	Size mask;

	CQA_RESERVE(dict->values, dict->capacity, needed);
	while (needed * 8 > ((Size) (bits < CACHED_BITS ? 1 : 5) << bits) && bits < 32)
		bits++;
	if (bits == dict->bits || dict->kind == SORTED)
		return;
	dict->slots = cqa_alloc0((Size) 1 << bits, sizeof(Slot));
	dict->bits = bits;
	mask = ((Size) 1 << bits) - 1;
	for (Size i = 0; i < old_size; i++)
	{
		Size position = old[i].hash >> (32 - bits);

		if (unlikely((i & 0xFFFFF) == 0xFFFFF))
			cqa_budget_tick(0);
		if (old[i].id == 0)
			continue;
		while (dict->slots[position].id != 0)
			position = (position + 1) & mask;
		dict->slots[position] = old[i];
	}
	pfree(old);
}

static inline Datum
widen(Datum value, int length)
{
	switch (length)
	{
		case 1:
			return (Datum) (int64) (int8) value;
		case 2:
			return (Datum) (int64) (int16) value;
		case 4:
			return (Datum) (int64) (int32) value;
		default:
			return value;
	}
}

/* Zero if the word fits 32 bits. */
static inline uint32
excess(Datum word)
{
	return (uint32) ((word - widen(word, 4)) >> 32);
}

static pg_attribute_always_inline uint32
hash_value(CqaDict *dict, Kind kind, const CqaVector *vector, int row, Datum value)
{
	if (kind == WORDS)
		return murmurhash32((uint32) value ^ murmurhash32(excess(value)));
	if (kind == BYTES)
		return hash_bytes((unsigned char *) DatumGetPointer(value),
						  (int) cqa_value_size(vector, row));
	return murmurhash32(DatumGetUInt32(
		FunctionCall1Coll(&dict->type->hash_proc_finfo, dict->collation, value)));
}

static pg_attribute_always_inline bool
is_equal(CqaDict *dict, Kind kind, const CqaVector *vector, Datum value, Datum stored)
{
	char *a = DatumGetPointer(value);
	char *b = DatumGetPointer(stored);

	if (kind == WORDS)
		return value == stored;
	if (kind == HASHED)
		return DatumGetBool(FunctionCall2Coll(&dict->type->eq_opr_finfo,
											  dict->collation, value, stored));
	if (vector->length > 0)
		return memcmp(a, b, vector->length) == 0;
	return VARSIZE(a) == VARSIZE(b) && memcmp(a, b, VARSIZE(a)) == 0;
}

static pg_attribute_always_inline uint32
add_value(CqaDict *dict, Kind kind, const CqaVector *vector, int row, Datum value)
{
	if (kind != WORDS && !vector->by_value)
	{
		MemoryContext previous = MemoryContextSwitchTo(dict->context);

		value = PointerGetDatum(cqa_arena_copy(&dict->arena, DatumGetPointer(value),
											   cqa_value_size(vector, row)));
		MemoryContextSwitchTo(previous);
	}
	dict->values[dict->limit] = value;
	return dict->limit++;
}

/* Inlined once per kind.  The rows are not NULL. */
static pg_attribute_always_inline void
encode_hashed(CqaDict *dict, Kind kind, const CqaVector *vector,
			  const CqaSelection *selection, bool insert, uint32 *ids)
{
	int count = selection->count;
	int shift = 32 - dict->bits;
	Size mask = ((Size) 1 << dict->bits) - 1;
	Slot *slots = dict->slots;
	Datum values[CQA_BATCH_ROWS];
	uint32 hashes[CQA_BATCH_ROWS];
	uint32 wide = kind != WORDS || !dict->narrow;

	for (int i = 0; i < count; i++)
	{
		int row = selection->rows[i];

		values[i] = kind == WORDS ? widen(vector->values[row], vector->length)
								  : vector->values[row];
		wide |= kind == WORDS ? excess(values[i]) : 0;
		hashes[i] = hash_value(dict, kind, vector, row, values[i]);
		cqa_prefetch(&slots[hashes[i] >> shift]);
	}
	if (wide && insert)
		dict->narrow = false;
	wide = wide && (kind != WORDS || !dict->narrow);
	for (int i = 0; i < count && wide; i++)
	{
		Slot slot = slots[hashes[i] >> shift];

		cqa_prefetch(&dict->values[slot.hash == hashes[i] ? slot.id : 0]);
	}
	for (int i = 0; i < count && kind != WORDS && !vector->by_value; i++)
	{
		Slot slot = slots[hashes[i] >> shift];

		cqa_prefetch(
			DatumGetPointer(dict->values[slot.hash == hashes[i] ? slot.id : 0]));
	}
	for (int i = 0; i < count; i++)
	{
		int row = selection->rows[i];
		Size position = hashes[i] >> shift;

		while (slots[position].id != 0 &&
			   (slots[position].hash != hashes[i] ||
				(wide && !is_equal(dict, kind, vector, values[i],
								   dict->values[slots[position].id]))))
			position = (position + 1) & mask;
		if (slots[position].id == 0 && insert)
			slots[position] =
				(Slot){hashes[i], add_value(dict, kind, vector, row, values[i])};
		ids[row] = slots[position].id != 0 && (wide || excess(values[i]) == 0)
					   ? slots[position].id
					   : CQA_NO_ID;
	}
}

static void
encode_sorted(CqaDict *dict, const CqaVector *vector, const CqaSelection *selection,
			  bool insert, uint32 *ids)
{
	for (int i = 0; i < selection->count; i++)
	{
		int row = selection->rows[i];
		TreeNode key = {.value = vector->values[row], .id = CQA_NO_ID};
		TreeNode *node = (TreeNode *) rbt_find(dict->tree, &key.base);
		bool is_new;

		if (node == NULL && insert)
		{
			key.id = add_value(dict, SORTED, vector, row, key.value);
			key.value = dict->values[key.id];
			rbt_insert(dict->tree, &key.base, &is_new);
		}
		ids[row] = node != NULL ? node->id : key.id;
	}
}

static inline uint8 *
memo_for(CqaDict *dict, const char *value)
{
	const unsigned char *bytes = (const unsigned char *) VARDATA(value);
	uint32 glimpse = VARSIZE(value);

	for (uint32 i = 0; i < Min(VARSIZE(value) - VARHDRSZ, 12); i++)
		glimpse = glimpse * 31 + bytes[i];
	return &dict->memo[murmurhash32(glimpse) >> (32 - MEMO_BITS)];
}

/*
 * Flags, codes and small numbers have few values.  One that has the bytes of a value
 * seen before needs no call of its type's functions.  Leaves the other rows selected.
 */
static void
encode_familiar(CqaDict *dict, const CqaVector *vector, CqaSelection *selection,
				uint32 *ids)
{
	int kept = 0;

	for (int i = 0; i < selection->count; i++)
	{
		uint16 row = selection->rows[i];
		uint32 id = *memo_for(dict, DatumGetPointer(vector->values[row]));

		if (id != 0 &&
			is_equal(dict, BYTES, vector, vector->values[row], dict->values[id]))
			ids[row] = id;
		else
			selection->rows[kept++] = row;
	}
	selection->count = kept;
}

static void
make_familiar(CqaDict *dict, uint32 first)
{
	for (uint32 id = first; id < Min(dict->limit, FEW_VALUES); id++)
		*memo_for(dict, DatumGetPointer(dict->values[id])) = (uint8) id;
}

/* NULL is CQA_NULL_ID.  Without "insert", a new value is CQA_NO_ID. */
void
cqa_dict_encode(CqaDict *dict, const CqaVector *vector, const CqaSelection *selection,
				bool insert, uint32 *ids)
{
	MemoryContext previous = MemoryContextSwitchTo(dict->owner);
	bool has_memo = vector->length == -1 && dict->limit <= FEW_VALUES;
	uint32 first_new = dict->limit;
	CqaSelection present;

	present.count = 0;
	for (int i = 0; i < selection->count; i++)
	{
		uint16 row = selection->rows[i];

		if (unlikely(vector->nulls[row]))
			ids[row] = CQA_NULL_ID;
		else
			present.rows[present.count++] = row;
	}
	if (has_memo)
		encode_familiar(dict, vector, &present, ids);
	if (insert)
		make_room(dict, present.count);

	if (dict->kind == WORDS)
		encode_hashed(dict, WORDS, vector, &present, insert, ids);
	else if (dict->kind == BYTES)
		encode_hashed(dict, BYTES, vector, &present, insert, ids);
	else
	{
		MemoryContextSwitchTo(dict->scratch);
		if (dict->kind == HASHED)
			encode_hashed(dict, HASHED, vector, &present, insert, ids);
		else
			encode_sorted(dict, vector, &present, insert, ids);
		MemoryContextReset(dict->scratch);
	}
	if (has_memo)
		make_familiar(dict, first_new);
	MemoryContextSwitchTo(previous);
}

/* The id of one value in a dictionary of bytea. */
uint32
cqa_dict_encode_bytes(CqaDict *dict, const bytea *bytes, bool insert)
{
	CqaVector vector;
	CqaSelection first;
	uint32 id = CQA_NO_ID;

	vector.length = -1;
	vector.by_value = false;
	vector.nulls[0] = false;
	vector.values[0] = PointerGetDatum(bytes);
	cqa_select_all(&first, 1);
	cqa_dict_encode(dict, &vector, &first, insert, &id);
	return id;
}
