import javassist.CannotCompileException;
import javassist.ClassPool;
import javassist.CtClass;
import javassist.CtMethod;
import javassist.expr.ExprEditor;
import javassist.expr.MethodCall;

/**
 * Writes changed copies of three Hadoop classes into the directory given.
 *
 * <p>The shuffle service and each job's master listen on every interface, and no setting changes that.
 */
public class Patch {
  static final ClassPool POOL = ClassPool.getDefault();
  static final String ON_LOOPBACK = "new java.net.InetSocketAddress(\"127.0.0.1\", %s)";

  public static void main(String[] arguments) throws Exception {
    CtClass rpc = POOL.get("org.apache.hadoop.ipc.Server");
    for (CtMethod bind : rpc.getDeclaredMethods("bind")) {
      bind.insertBefore("$2 = " + ON_LOOPBACK.formatted("$2.getPort()") + ";");
    }

    CtClass shuffle = POOL.get("org.apache.hadoop.mapred.ShuffleHandler");
    replaceCalls(shuffle, "ServerBootstrap", "bind", "$_ = $proceed(" + ON_LOOPBACK.formatted("port") + ");");

    // The master's web page is left out altogether, which also lets every job start sooner.
    CtClass master = POOL.get("org.apache.hadoop.mapreduce.v2.app.client.MRClientService");
    replaceCalls(master, "WebApps$Builder", "start", "$_ = null;");
    master.getDeclaredMethod("getHttpPort").setBody("return 0;");

    for (CtClass changed : new CtClass[] {rpc, shuffle, master}) {
      changed.writeFile(arguments[0]);
    }
  }

  static void replaceCalls(CtClass service, String owner, String method, String code) throws Exception {
    service.getDeclaredMethod("serviceStart").instrument(new ExprEditor() {
      @Override
      public void edit(MethodCall call) throws CannotCompileException {
        if (call.getClassName().endsWith(owner) && call.getMethodName().equals(method)) {
          call.replace(code);
        }
      }
    });
    if (!service.isModified()) {
      throw new IllegalStateException(service.getName() + " does not call " + owner + "." + method);
    }
  }
}
