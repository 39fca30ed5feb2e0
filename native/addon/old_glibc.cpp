// Lets an addon that is built on a recent glibc load on an old one. glibc 2.34 moved the functions below into libc and
// gave each a new version, but it keeps their first. The linker's --wrap sends every call here, also those of the
// static libstdc++. native/addon/portable.cmake reads the names from this file.
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdint>

#if defined(__x86_64__)
#define FIRST_VERSION "GLIBC_2.2.5"
#define JUMP_TO(name) "jmp " name "@PLT"
#else
#define FIRST_VERSION "GLIBC_2.17"
#define JUMP_TO(name) "b " name
#endif

#define USE_FIRST(name)                                                                                \
  asm(".symver first_" #name ", " #name "@" FIRST_VERSION "\n.pushsection .text\n.globl __wrap_" #name \
      "\n.hidden __wrap_" #name "\n.balign 4\n__wrap_" #name ":\n" JUMP_TO("first_" #name) "\n.popsection");

USE_FIRST(dlclose)
USE_FIRST(dlerror)
USE_FIRST(dlopen)
USE_FIRST(dlsym)
USE_FIRST(pthread_create)
USE_FIRST(pthread_detach)
USE_FIRST(pthread_getspecific)
USE_FIRST(pthread_join)
USE_FIRST(pthread_key_create)
USE_FIRST(pthread_key_delete)
USE_FIRST(pthread_once)
USE_FIRST(pthread_rwlock_rdlock)
USE_FIRST(pthread_rwlock_unlock)
USE_FIRST(pthread_rwlock_wrlock)
USE_FIRST(pthread_setspecific)

// These have no older version. The kernel's stat is glibc's on both CPUs.
extern "C" {
int __wrap_stat(const char* path, struct stat* facts) { return ::syscall(SYS_newfstatat, AT_FDCWD, path, facts, 0); }
int __wrap_lstat(const char* path, struct stat* facts) {
  return ::syscall(SYS_newfstatat, AT_FDCWD, path, facts, AT_SYMLINK_NOFOLLOW);
}
int __wrap_fstat(int file, struct stat* facts) { return ::syscall(SYS_fstat, file, facts); }
int __wrap_fstat64(int file, struct stat* facts) { return ::syscall(SYS_fstat, file, facts); }
uint32_t __wrap_arc4random() {
  uint32_t value = 0;
  ::syscall(SYS_getrandom, &value, sizeof value, 0);
  return value;
}
char __wrap___libc_single_threaded = 0;
}
