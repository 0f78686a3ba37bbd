// The C side of package mpi. Every call into MPI holds one lock, and none holds
// it while waiting for other ranks, so MPI_THREAD_SERIALIZED is enough.

#include <mpi.h>
#include <stdint.h>

typedef struct {
	void *data;
	int bytes, peer, incoming;
} xicov_message;

typedef struct xicov_tickets xicov_tickets;

enum { XICOV_SUM, XICOV_MIN, XICOV_MAX };

int xicov_init(void);
void xicov_finalize(void);
void xicov_abort(int status);
void xicov_library(char *name);
MPI_Comm xicov_world(void);

void xicov_place(MPI_Comm c, int *rank, int *size);
MPI_Comm xicov_split(MPI_Comm c, int color);
void xicov_free(MPI_Comm c);

void xicov_broadcast(MPI_Comm c, int root, void *data, int bytes);
void xicov_allgather(MPI_Comm c, void *mine, void *all, int bytes);
void xicov_alltoall(MPI_Comm c, int64_t *send, int64_t *recv);
void xicov_exchange(MPI_Comm c, xicov_message *messages, int n);
void xicov_reduce_int64(MPI_Comm c, int op, int64_t *values, int n);
void xicov_reduce_float64(MPI_Comm c, int op, double *values, int n);

// A note is an empty message, sent without waiting for its receiver.
void xicov_send_note(MPI_Comm c, int peer, int tag);
int xicov_take_note(MPI_Comm c, int *peer, int *tag);

xicov_tickets *xicov_tickets_open(MPI_Comm c);
int64_t xicov_tickets_next(xicov_tickets *t);
void xicov_tickets_close(xicov_tickets *t);
